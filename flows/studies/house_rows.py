"""A walk of the house model as rows: of one symbol's history, or of many symbols' new days."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from volhouse.models.daily.risk import SIDES
from volhouse.models.history import Dates
from volhouse.models.house.outlook import HouseRisk, HouseWalk, Outlook
from volhouse.models.numerics.compiled import Array
from volhouse.models.numerics.tails import Lines
from volhouse.warehouse.store.rows import Rows

from .risk_rows import rounded

_LEVELS = ("95", "975", "99")
Columns = dict[str, NDArray[Any]]


def house_rows(
    walk: HouseWalk, dates: Dates, days_per_year: int, days_done: int = 0, **own: NDArray[Any]
) -> Iterator[tuple[str, Rows]]:
    """Each table's rows for the days after the first `days_done`. `own` has further columns."""

    def rows(horizon: int, is_known: NDArray[np.bool_], **columns: NDArray[Any]) -> Rows:
        is_new = is_known & (walk.day_numbers >= days_done)
        columns = {"origin_date": dates} | columns | own
        return {"horizon_days": horizon} | {name: x[is_new] for name, x in columns.items()}

    yearly, no_flags = np.sqrt(days_per_year), np.zeros(dates.shape, bool)
    for horizon, outlook in walk.outlooks.items():
        forecast, is_known = _as_stored(yearly * outlook.forecast), np.isfinite(outlook.forecast)
        flags = {"is_floored": no_flags, "is_implausible": no_flags}
        yield "forecasts", rows(horizon, is_known, forecast_vol=forecast, **flags)
        yield "band_multiples", rows(horizon, is_known, **_band(outlook))
    for horizon, risk in walk.risks.items():
        sizes = np.sqrt(horizon) * walk.outlooks[horizon].forecast
        multiples = _risk(risk, sizes, 100 * np.sqrt(horizon) / yearly)
        is_known = np.isfinite(risk.losses.sum(axis=(0, 1, 2)))
        yield "risk_multiples", rows(horizon, is_known, **multiples)
        # Periods of ten days overlap, and the tests need them apart, so every tenth is kept.
        is_kept = np.isfinite(risk.probabilities) & ((walk.day_numbers + 1) % horizon == 0)
        origins = np.nan_to_num(risk.origin_days).astype(np.int64).astype("M8[D]")
        outcomes = {"end_date": dates, "probability": rounded(risk.probabilities)}
        yield "risk_outcomes", rows(horizon, is_kept, origin_date=origins, **outcomes)


def _as_stored(volatilities: Array) -> Array:
    """Round to six digits or more, which DuckDB stores in under half the space."""
    finer = np.where(volatilities > 1e-3, volatilities.round(9), volatilities)
    return np.where(volatilities > 0.05, volatilities.round(7), finer)


def _band(outlook: Outlook) -> Columns:
    ends = np.array([outlook.low, outlook.high])[:, None] / outlook.forecast
    base, slope = _as_lines(ends, outlook.ratios.quantiles, 1)
    columns = {"n_lacking": outlook.ratios.n_lacking.astype(np.int16), "is_held": outlook.is_held}
    for side, name in enumerate(("low", "high")):
        columns |= {name: base[side, 0], f"{name}_slope": slope[side, 0]}
    return columns


def _risk(risk: HouseRisk, sizes: Array, unit: float) -> Columns:
    """`unit` turns a multiple of the forecast size into one of forecast_vol, in percent."""
    tails = risk.multiples
    columns = {"n_lacking": tails.n_lacking.astype(np.int16), "is_held": risk.is_held}
    for measure, losses, lines in zip(("var", "es"), risk.losses, tails[:2], strict=True):
        base, slope = _as_lines(losses / sizes, lines, unit)
        for i, side in enumerate(SIDES):
            for j, level in enumerate(_LEVELS):
                name = f"{measure}_{side}_{level}"
                columns |= {name: base[i, j], f"{name}_slope": slope[i, j]}
    return columns


def _as_lines(multiples: Array, lines: Lines, unit: float) -> NDArray[np.float32]:
    """The bases and slopes to store. A figure that was moved off its line gets a flat one."""
    is_on_line = np.abs(multiples - lines.values) <= 1e-12 * np.abs(multiples)
    found = [np.where(is_on_line, lines.base, multiples), np.where(is_on_line, lines.slope, 0)]
    # Adding zero takes the sign off a zero, which would else count as another value.
    return (unit * np.array(found) + 0.0).astype(np.float32)
