"""All that the house model says from each origin: forecasts, their bands, and risk."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from volhouse.models.daily.drift import drift
from volhouse.models.daily.plausibility import Range, plausible_range
from volhouse.models.daily.risk import RISK_HORIZONS, Risk, filtered_simulation
from volhouse.models.estimate import Estimate
from volhouse.models.history import History, dates_of
from volhouse.models.numerics.compiled import Array
from volhouse.models.numerics.memory import Memory
from volhouse.models.numerics.tails import Tails, Window, evenly_spread

from .features import Features
from .forecast import Path, forecast_path, recent_error_factor
from .prior import BAND_PROBABILITIES

_BAND_DAYS = 2520
_STAND_INS = evenly_spread(500)
_LARGEST_SHOCK = 15  # forecast volatilities; one false price must not rule the risk for years
_CARRY_HALF_LIFE = 40
_MARGIN = 1.001  # keeps a held figure inside the plausible range, whatever the rounding


class Outlook(NamedTuple):
    """Daily volatilities for each origin. `is_held` where the plausible range set the forecast.

    `ratios` are the ends of the band over the forecast, before each is kept to its side of 1.
    """

    forecast: Array
    low: Array
    high: Array
    is_held: NDArray[np.bool_]
    ratios: Tails


class HouseRisk(NamedTuple):
    """`losses` are laid out as in `Risk`, and `is_held` where the plausible range set them.

    On most days they are the `multiples` times the forecast and the root of the horizon.
    `probabilities` are those of the outcomes that ended on each day, and began on `origin_days`.
    `times_var` is each day's return, as the risk holds it, over the day before's largest value at
    risk on the losing side.
    """

    losses: Array
    is_held: NDArray[np.bool_]
    multiples: Tails
    probabilities: Array
    origin_days: Array
    times_var: Array


class HouseWalk(NamedTuple):
    """All that a walk found, by horizon. `refits` has the estimates, by their days seen."""

    outlooks: dict[int, Outlook]
    risks: dict[int, HouseRisk]
    refits: dict[int, dict[int, Estimate]]
    day_numbers: Array


def house_walk(
    history: History, horizons: Sequence[int], days_per_year: int, memory: Memory | None = None
) -> HouseWalk:
    """Forecast from each day. With an earlier walk's memory, the history has only later days, on
    none of which a refit is due.
    """
    memory = memory or Memory()
    features = Features(history, days_per_year, memory)
    plausible = _inner_range(history.returns, memory)
    paths = _paths(features, sorted({*horizons, *RISK_HORIZONS}), memory)
    forecasts = _held_forecasts(paths, plausible)
    return HouseWalk(
        outlooks={h: _outlook(features, forecasts[h], paths[h], h, memory) for h in horizons},
        risks=_risks(history, forecasts, plausible, memory),
        refits={h: path.refits for h, path in paths.items()},
        day_numbers=features.day_numbers,
    )


def house_volatilities(history: History, days_per_year: int) -> dict[int, Array]:
    """Forecast only the daily volatilities at the horizons of risk, for every day."""
    memory = Memory()
    paths = _paths(Features(history, days_per_year, memory), RISK_HORIZONS, memory)
    return _held_forecasts(paths, _inner_range(history.returns, memory))


def _risks(
    history: History, forecasts: dict[int, Array], plausible: Range, memory: Memory
) -> dict[int, HouseRisk]:
    """The risk by horizon.

    The latest carry adds to one side's loss. It lowers the other's, but never below the range.
    """
    returns, days = history.returns, dates_of(history).astype(np.int64)
    carry = drift(returns, memory, _CARRY_HALF_LIFE)
    largest = np.abs(carry) + _LARGEST_SHOCK * memory.day_before(forecasts[1])
    capped = np.sign(returns) * np.fmin(np.abs(returns), largest)
    by_side = np.array([-carry, carry])[:, None]
    above_floor = plausible._replace(highest=np.full(returns.shape, np.inf))
    risks: dict[int, HouseRisk] = {}
    for h in RISK_HORIZONS:
        sizes = np.sqrt(h) * forecasts[h]
        surprises = memory.sum_of_last(capped, h) - h * memory.days_before(carry, h)
        shocks = surprises / memory.days_before(sizes, h)
        tails, probabilities = filtered_simulation(shocks, h, memory)
        risk = Risk(np.array([tails.quantiles.values, tails.means.values]) * sizes, probabilities)
        carried = risk._replace(losses=risk.held_to(plausible, h).losses + h * by_side)
        is_held = ~(risk.is_plausible(plausible, h) & carried.is_plausible(above_floor, h))
        losses = carried.held_to(above_floor, h).losses
        if risks:  # ten days hold the first, whatever the two forecasts say and the rounding does
            losses = np.maximum(losses, risks[1].losses * (1 + 1e-5))
        long, short = (memory.days_before(of_side[-1], 1) for of_side in losses[0])
        times_var = np.abs(capped) / np.where(returns < 0, long, short)
        origin_days = memory.days_before(days, h)
        risks[h] = HouseRisk(losses, is_held, tails, probabilities, origin_days, times_var)
    return risks


def _held_forecasts(paths: dict[int, Path], plausible: Range) -> dict[int, Array]:
    return {h: np.clip(np.sqrt(path.variances), *plausible) for h, path in paths.items()}


def _paths(features: Features, horizons: Sequence[int], memory: Memory) -> dict[int, Path]:
    """Forecast each horizon, of which one day must be one."""
    paths = {h: forecast_path(features, h, memory) for h in horizons}
    factor = recent_error_factor(features.returns, paths[1].variances, memory)
    return {h: path._replace(variances=factor * path.variances) for h, path in paths.items()}


def _inner_range(returns: Array, memory: Memory) -> Range:
    lowest, highest = plausible_range(returns, memory=memory)
    return Range(lowest * _MARGIN, highest / _MARGIN)


def _outlook(
    features: Features, forecasts: Array, path: Path, horizon: int, memory: Memory
) -> Outlook:
    """Add the band: the middle 80% of the past ratios of realized to forecast volatility.

    Overlapping ratios hold few independent ones, so they understate the spread. To make up for
    that, each end leaves out less than 10%: at 40 days, 9.3%.
    """
    outside_each_end = np.array([0.1 - 0.002 * np.log(horizon)])
    realized = np.sqrt(memory.sum_of_last(features.returns**2, horizon) / horizon)
    ratios = realized / memory.days_before(forecasts, horizon)
    stand_ins = np.interp(_STAND_INS, BAND_PROBABILITIES, path.prior.ratios)
    window = Window(ratios, horizon, _BAND_DAYS, stand_ins, memory)
    tails = window.tails(outside_each_end, with_means=False)
    low, high = tails.quantiles.values[:, 0]
    return Outlook(
        forecast=forecasts,
        low=forecasts * np.minimum(low, 1),
        high=forecasts * np.maximum(high, 1),
        is_held=forecasts != np.sqrt(path.variances),
        ratios=tails,
    )
