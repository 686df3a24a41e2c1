"""Scoring one symbol's forecasts: arrays in, and rows to add to the sums out. Workers run this."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from volhouse.warehouse.store.rows import Rows

from .score_products import product_rows
from .stored_forecasts import Array, Series, grid


class Contest(NamedTuple):
    """A symbol's returns in a study's sample, and the day, counted from 1, of its first origin."""

    symbol: str
    study: str
    dates: NDArray[np.datetime64]
    returns: Array
    days_per_year: int
    first_day_no: int

    def lags(self, horizon: int) -> int:
        """How far the tests' sums reach back, as by the macro core.newey_west_lags."""
        n_origins = max(len(self.dates) - horizon - self.first_day_no + 1, 0)
        return max(2 * (horizon - 1), int(4 * (n_origins / 100) ** (2 / 9)))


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


def score_rows(
    contest: Contest, horizon: int, forecasts: list[Series], days_done: int = 0
) -> Iterator[tuple[str, Rows]]:
    """What a horizon adds to each table of sums, which hold all that ended within `days_done`.

    The forecasts must reach back as many origins before the new ones as there are lags.
    """
    lags, first_new = contest.lags(horizon), max(days_done - horizon, contest.first_day_no - 1)
    first = max(first_new - lags, contest.first_day_no - 1)
    daily = realized_volatilities(contest.returns, horizon, contest.study == "daily")
    dates = contest.dates[first : len(daily)]
    models, vols = grid(forecasts, horizon, dates)
    if not models or first_new >= len(daily):
        return
    realized = np.where(np.isnan(vols), np.nan, np.sqrt(contest.days_per_year) * daily[first:])
    losses, new = qlike(realized, vols), slice(first_new - first, None)

    key = {"symbol": contest.symbol, "study": contest.study, "horizon_days": horizon}
    by_year = _sums_by_year(dates[new], vols[:, new], realized[:, new], losses[:, new])
    yield "loss_sums", {**key, "model": [models[row] for row in by_year.pop("row")], **by_year}
    for rows in product_rows(models, vols, realized, losses, lags, new.start):
        yield "score_products", {**key, "lags": lags, **rows}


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
