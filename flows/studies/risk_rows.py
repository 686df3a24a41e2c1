"""Risk over several horizons and both sides, as the rows of a job that grows."""

import numpy as np

from volhouse.flows.engine.result import GrowingResult
from volhouse.models.daily.risk import CONFIDENCE_LEVELS, RISK_HORIZONS, SIDES
from volhouse.models.history import Dates
from volhouse.models.numerics.compiled import Array

# The parts of the names of the columns, in the order of a Risk's losses.
MEASURES = ("var", "es")
LEVELS = dict(zip(("95", "975", "99"), CONFIDENCE_LEVELS.tolist(), strict=True))


def first_open_origin(days_done: int) -> int:
    """The first origin of which a job with these days done has not seen every outcome."""
    return max(days_done - max(RISK_HORIZONS), 0)


def rounded(values: Array) -> Array:
    """Round to seven decimals, which DuckDB stores in half the space."""
    return values.round(7)


def add_risk(result: GrowingResult, origins: Dates, horizon: int, losses: Array) -> None:
    """Add the rows of both sides. `losses` are fractions, laid out as in `Risk`."""
    for i, side in enumerate(SIDES):
        add_side(result, origins, horizon, side, rounded(100 * losses[:, i]))


def add_side(
    result: GrowingResult, origins: Dates, horizon: int, side: str, losses_pct: Array
) -> None:
    """Add the rows of one side.

    `losses_pct` is by measure, confidence level and origin. An origin with NaN has no rows.
    """
    is_known = np.isfinite(losses_pct).all(axis=(0, 1))
    if is_known.any():
        names = (f"{measure}_{level}" for measure in MEASURES for level in LEVELS)
        result.add(
            "risk_forecasts",
            horizon_days=horizon,
            is_short=side == "short",
            origin_date=origins[is_known],
            **dict(zip(names, np.vstack(list(losses_pct[..., is_known])), strict=True)),
        )


def add_probabilities(
    result: GrowingResult, dates: Dates, horizon: int, probabilities: Array
) -> None:
    """Add how likely each outcome was.

    `probabilities` are those of the last origins. Only new outcomes are added.

    Periods of ten days overlap, and the tests need them apart, so every tenth is kept.
    """
    first = len(dates) - len(probabilities)
    origins = np.arange(max(result.days_done - horizon, 0), len(dates) - horizon)
    origins = origins[((origins + 1) % horizon == 0) & np.isfinite(probabilities[origins - first])]
    result.add(
        "risk_outcomes",
        horizon_days=horizon,
        origin_date=dates[origins],
        end_date=dates[origins + horizon],
        probability=rounded(probabilities[origins - first]),
    )
