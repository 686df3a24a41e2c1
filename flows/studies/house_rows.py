"""A walk of the house model as rows: of one symbol's history, or of many symbols' new days."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from volhouse.models.daily.risk import SIDES
from volhouse.models.history import Dates
from volhouse.models.house.outlook import HouseRisk, HouseWalk, Outlook
from volhouse.models.numerics.compiled import Array
from volhouse.models.numerics.memory import Memory
from volhouse.models.numerics.tails import Lines
from volhouse.warehouse.store.rows import Columns, Rows

from .risk_rows import LEVELS, MEASURES, rounded

Flags = NDArray[np.bool_]
_LIMIT_DAYS = 6
_LARGE_MOVE = 1.5  # times the value at risk; a smaller one cannot earn a caveat


def house_rows(
    walk: HouseWalk,
    dates: Dates,
    days_per_year: int,
    memory: Memory,
    days_done: int = 0,
    job_ids: NDArray[np.int64] | None = None,
) -> Iterator[tuple[str, Rows]]:
    """Each table's rows for the days after the first `days_done`. `job_ids` has a row a symbol."""
    is_new, is_last = walk.day_numbers >= days_done, walk.day_numbers == walk.day_numbers[..., -1:]
    yearly, no_flags, forecasts = np.sqrt(days_per_year), np.zeros(dates.shape, bool), {}

    def rows(is_kept: Flags, columns: Columns, **constants: object) -> Rows:
        own = {} if job_ids is None else {"job_id": np.broadcast_to(job_ids, is_kept.shape)}
        return constants | {name: x[is_kept] for name, x in (columns | own).items()}

    for number, (horizon, outlook) in enumerate(walk.outlooks.items()):
        is_known, key = np.isfinite(outlook.forecast), {"horizon_days": horizon}
        forecasts[horizon], band = as_stored(yearly * outlook.forecast), _band(outlook)
        forecast = {"origin_date": dates, "forecast_vol": forecasts[horizon]}
        flags = {"is_floored": no_flags, "is_implausible": no_flags}
        yield "forecasts", _in_turn(number, rows(is_known & is_new, forecast | flags, **key))
        lines = rows(is_known & is_new, band | {"origin_date": dates}, **key)
        yield "band_multiples", _in_turn(number, lines)
        x = outlook.ratios.quantiles.x
        ends = {f"{end}_vol": _figure(forecasts[horizon], band, end, x) for end in ("low", "high")}
        last = forecast | ends | {"is_held": outlook.is_held}
        yield "last_outlooks", rows(is_known & is_last, last, **key)

    for number, (horizon, risk) in enumerate(walk.risks.items()):
        is_known, key = np.isfinite(risk.losses.sum(axis=(0, 1, 2))), {"horizon_days": horizon}
        sizes = np.sqrt(horizon) * walk.outlooks[horizon].forecast
        multiples = _risk(risk, sizes, 100 * np.sqrt(horizon) / yearly) | {"origin_date": dates}
        yield "risk_multiples", _in_turn(number, rows(is_known & is_new, multiples, **key))
        # Periods of ten days overlap, and the tests need them apart, so every tenth is kept.
        is_kept = np.isfinite(risk.probabilities) & ((walk.day_numbers + 1) % horizon == 0)
        outcomes = {
            "origin_date": _as_dates(risk.origin_days),
            "end_date": dates,
            "probability": rounded(risk.probabilities),
        }
        yield "risk_outcomes", _in_turn(number, rows(is_kept & is_new, outcomes, **key))
        moves = {"end_date": dates, "times_var": risk.times_var}
        yield "large_moves", rows((risk.times_var > _LARGE_MOVE) & is_new, moves, **key)

        last_dates = _as_dates(memory.last(dates.astype(np.int64), _LIMIT_DAYS))
        for side, (level, confidence) in product(SIDES, LEVELS.items()):
            var, es = (
                _figure(forecasts[horizon], multiples, f"{measure}_{side}_{level}", lines.x)
                for measure, lines in zip(MEASURES, risk.multiples[:2], strict=True)
            )
            of_level: Rows = {"side": side, "confidence": confidence}
            last = {"origin_date": dates, "var_pct": var, "es_pct": es, "is_held": risk.is_held}
            yield "last_risk", rows(is_known & is_last, last, **key, **of_level)
            if horizon == 1:
                limits = {"origin_date": last_dates, "var_pct": memory.last(var, _LIMIT_DAYS)}
                yield "last_limits", rows(np.isfinite(limits["var_pct"]), limits, **of_level)


def _in_turn(number: int, rows: Rows) -> Rows:
    """Every other series runs backwards. Dates then never leap from one row to the next, and
    DuckDB stores them in under half the space.
    """
    step = 1 if number % 2 else -1
    return {name: x[::step] if isinstance(x, np.ndarray) else x for name, x in rows.items()}


def _as_dates(days: Array) -> Dates:
    return np.nan_to_num(days).astype(np.int64).astype("M8[D]")


def _figure(forecasts: Array, lines: Columns, name: str, x: Array) -> Array:
    """A figure as the views give it, by the macro core.times_line."""
    return np.asarray((forecasts * (lines[name] + lines[f"{name}_slope"] * x)).round(10))


def as_stored(volatilities: Array) -> Array:
    """Round to five digits or more, which DuckDB stores in under half the space."""
    finer = np.where(volatilities > 1e-3, volatilities.round(9), volatilities)
    return np.where(volatilities > 0.03, volatilities.round(6), finer)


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
    for measure, losses, lines in zip(MEASURES, risk.losses, tails[:2], strict=True):
        base, slope = _as_lines(losses / sizes, lines, unit)
        for i, side in enumerate(SIDES):
            for j, level in enumerate(LEVELS):
                name = f"{measure}_{side}_{level}"
                columns |= {name: base[i, j], f"{name}_slope": slope[i, j]}
    return columns


def _as_lines(multiples: Array, lines: Lines, unit: float) -> NDArray[np.float32]:
    """The bases and slopes to store. A figure that was moved off its line gets a flat one."""
    is_on_line = np.abs(multiples - lines.values) <= 1e-12 * np.abs(multiples)
    found = [np.where(is_on_line, lines.base, multiples), np.where(is_on_line, lines.slope, 0)]
    # Adding zero takes the sign off a zero, which would else count as another value.
    return (unit * np.array(found) + 0.0).astype(np.float32)
