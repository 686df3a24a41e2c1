"""Scoring one symbol's forecasts: arrays in, and rows to add to the sums out. Workers run this."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from volhouse.warehouse.store.rows import Rows, as_tables

from .score_products import product_rows
from .stored_forecasts import Array, Series, grid


class Target(NamedTuple):
    """A row of core.targets, with the origins that its sums cover, if any. Days count from 1."""

    target_id: int
    horizon_days: int
    days_per_year: int
    first_day_no: int
    first_summed: int | None
    last_summed: int | None

    def lags(self, first_day_no: int, last_day_no: int) -> int:
        """As the macro core.newey_west_lags."""
        n_obs = last_day_no - first_day_no + 1
        return max(2 * (self.horizon_days - 1), int(4 * (n_obs / 100) ** (2 / 9)))

    def is_outgrown(self, n_days: int) -> bool:
        """Whether the new origins call for more lags than the sums were made with."""
        if self.first_summed is None or self.last_summed is None:
            return False
        last = max(n_days - self.horizon_days, self.last_summed)
        return self.lags(self.first_summed, last) > self.lags(self.first_summed, self.last_summed)

    @property
    def first_needed(self) -> int:
        """The first origin that is not in the sums, or as many earlier as the lags reach back."""
        if self.first_summed is None or self.last_summed is None:
            return self.first_day_no
        earliest = self.last_summed - self.lags(self.first_summed, self.last_summed) + 1
        return max(earliest, self.first_day_no)


class Contest(NamedTuple):
    """A symbol's returns in a study's sample, and its forecasts from the first origin needed."""

    symbol: str
    study: str
    dates: NDArray[np.datetime64]
    returns: Array
    targets: list[Target]
    forecasts: list[Series]


def realized_volatilities(returns: Array, horizon: int, is_in_sample: bool = False) -> Array:
    """As the view core.realized_volatilities, but not annualized: one for each ended horizon."""
    if len(returns) <= horizon:
        return np.empty(0)
    means = returns.cumsum() / np.arange(1, len(returns) + 1)
    centres = means[-1] if is_in_sample else means[:-horizon, None]
    deviations = sliding_window_view(returns[1:], horizon) - centres
    return np.asarray(np.sqrt(np.vecdot(deviations, deviations) / horizon))


def qlike(realized: Array, forecasts: Array) -> Array:
    """NaN where nothing moved."""
    ratios = np.where(realized > 0, realized, np.nan) / forecasts
    return np.asarray(ratios**2 - 2 * np.log(ratios) - 1)


def score_contests(contests: Sequence[Contest]) -> dict[str, pa.Table]:
    """What the contests add to each of the tables of sums."""
    return as_tables(
        (table, {"symbol": one.symbol, "study": one.study, "target_id": target.target_id, **rows})
        for one in contests
        for target in one.targets
        for table, rows in _added_rows(one, target)
    )


def _added_rows(contest: Contest, target: Target) -> Iterator[tuple[str, Rows]]:
    horizon, first = target.horizon_days, target.first_needed - 1
    daily = realized_volatilities(contest.returns, horizon, contest.study == "daily")
    dates = contest.dates[first : len(daily)]
    models, forecasts = grid(contest.forecasts, horizon, dates)
    if not models:
        return
    covered = np.flatnonzero(~np.isnan(forecasts).all(axis=0))
    days = slice(covered[0], covered[-1] + 1)
    first_day_no, last_day_no = int(first + days.start + 1), int(first + days.stop)
    n_summed = max((target.last_summed or 0) - first_day_no + 1, 0)
    forecasts, dates = forecasts[:, days], dates[days]
    if n_summed >= len(dates):
        return
    realized = np.sqrt(target.days_per_year) * daily[first:][days]
    realized = np.where(np.isnan(forecasts), np.nan, realized)
    losses, new = qlike(realized, forecasts), slice(n_summed, None)

    span = {"first_day_no": target.first_summed or first_day_no, "last_day_no": last_day_no}
    yield "scored_origins", {"horizon_days": horizon, **span}
    by_year = _sums_by_year(dates[new], forecasts[:, new], realized[:, new], losses[:, new])
    yield "loss_sums", {"model": [models[row] for row in by_year.pop("row")], **by_year}
    for rows in product_rows(models, forecasts, realized, losses, target.lags(**span), n_summed):
        yield "score_products", rows


def _sums_by_year(
    dates: NDArray[np.datetime64], forecasts: Array, realized: Array, qlikes: Array
) -> dict[str, NDArray[Any]]:
    """An entry for each `row` of the matrices and year in which it has a forecast."""
    years, starts = np.unique(dates.astype("M8[Y]").astype(int) + 1970, return_index=True)
    is_known, errors, misses = ~np.isnan(forecasts), forecasts - realized, 1 - realized / forecasts
    n_obs = np.add.reduceat(is_known, starts, axis=1, dtype=int)
    rows, columns = n_obs.nonzero()

    def total(values: Array) -> NDArray[Any]:
        sums = np.add.reduceat(np.where(np.isnan(values), 0, values), starts, axis=1)
        return np.asarray(sums[rows, columns])

    last_origins = np.maximum.reduceat(is_known * np.arange(len(dates)), starts, axis=1)
    return {
        "row": rows,
        "year": years[columns],
        "n_obs": n_obs[rows, columns],
        "last_origin_date": dates[last_origins[rows, columns]],
        "realized_vol": total(realized),
        "realized_variance": total(realized**2),
        "absolute_error": total(np.abs(errors)),
        "squared_error": total(errors**2),
        "absolute_relative_error": total(np.abs(misses)),
        "squared_relative_error": total(misses**2),
        "qlike": total(qlikes),
        "n_qlike": np.add.reduceat(~np.isnan(qlikes), starts, axis=1, dtype=int)[rows, columns],
    }
