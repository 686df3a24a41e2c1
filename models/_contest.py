"""Running a daily model under the two schemes: in-sample, and walk-forward."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ._compiled import Array
from ._estimate import Estimate
from ._forecasters.base import Forecaster, History
from ._forecasters.egarch import Egarch
from ._forecasters.garch import Garch
from ._forecasters.least_squares import MIN_TARGETS
from ._garch.distributions import distribution
from ._garch.fit import why_unfit

CONFIDENCE_LEVELS = np.array([0.95, 0.975, 0.99])
_FLOOR = 0.01  # of the estimation sample's variance


class Forecasts(NamedTuple):
    """Forecast variances for consecutive origins, and which of them were raised to the floor."""

    variances: Array
    floored: Array


class Refit(NamedTuple):
    """An estimate on days first .. last. `horizon` is None if it serves them all."""

    first: int
    last: int
    horizon: int | None
    estimate: Estimate


class Walk(NamedTuple):
    """Forecasts by horizon for each origin, and next-day risk by confidence level and origin."""

    refits: list[Refit]
    forecasts: dict[int, Forecasts]
    value_at_risk: Array
    expected_shortfall: Array


def in_sample(
    model: Forecaster, history: History, horizon: int, first_origin: int
) -> tuple[Estimate, Forecasts | None]:
    """Estimate on all days, and forecast from each day since `first_origin`."""
    if reason := why_unfit(history.returns, first_origin + horizon + MIN_TARGETS):
        return Estimate(n_obs=len(history), status="skipped", message=reason), None
    estimate = model.fit(history, horizon, None)
    if not estimate.usable:
        return estimate, None
    variances = _forecast(model, estimate, history, horizon)[first_origin:]
    return estimate, _floored(variances, _FLOOR * float(history.returns.var()))


def refit_windows(n_days: int, window: int, every: int, expanding: bool) -> Iterator[range]:
    """The days of each estimation, when the first one ends on day `window` - 1."""
    for stop in range(window, n_days + 1, every):
        yield range(0 if expanding else stop - window, stop)


def walk_forward(
    model: Forecaster,
    history: History,
    horizons: Sequence[int],
    window: int,
    every: int,
    expanding: bool = False,
) -> Walk:
    """Forecast from each day since `window` - 1, with nothing that was unknown on that day.

    Where an estimation fails, the last good one stays in use, as it would on a desk.
    """
    n_origins = len(history) - window + 1
    variances = {horizon: np.full(n_origins, np.nan) for horizon in horizons}
    floors, risk = np.empty(n_origins), np.full((2, len(CONFIDENCE_LEVELS), n_origins), np.nan)
    refits: list[Refit] = []
    in_use: dict[int | None, tuple[int, Estimate]] = {}
    for days in refit_windows(len(history), window, every, expanding):
        sample = history[days.start : days.stop]
        origins = slice(days.stop - window, days.stop - window + every)
        floors[origins] = _FLOOR * (sample.returns @ sample.returns) / len(sample)
        reason = why_unfit(sample.returns)
        for key in horizons if model.fits_each_horizon else [None]:
            if reason:
                estimate = Estimate(n_obs=len(sample), status="skipped", message=reason)
            else:
                previous = in_use[key][1] if key in in_use else None
                estimate = model.fit(sample, key or horizons[0], previous)
            refits.append(Refit(days.start, days.stop - 1, key, estimate))
            if estimate.usable:
                in_use[key] = days.start, estimate
            elif estimate.status == "skipped" or key not in in_use:
                continue

            first, estimate = in_use[key]
            known, today = history[first : days.stop + every - 1], days.stop - 1 - first
            paths = {h: _forecast(model, estimate, known, h) for h in ([key] if key else horizons)}
            for horizon, path in paths.items():
                variances[horizon][origins] = path[today:]
            if isinstance(model, Garch | Egarch):
                tomorrow = paths[1] if 1 in paths else model.forecast(estimate, known, 1)
                risk[:, :, origins] = _risk(model, estimate, tomorrow[today:])
    forecasts = {horizon: _floored(path, floors) for horizon, path in variances.items()}
    return Walk(refits, forecasts, risk[0], risk[1])


def _forecast(model: Forecaster, estimate: Estimate, history: History, horizon: int) -> Array:
    variances = np.asarray(model.forecast(estimate, history, horizon), dtype=float)
    if variances.shape != (len(history),):
        raise ValueError(f"forecast() gave {variances.size} values for {len(history)} days")
    return variances


def _floored(variances: Array, floor: Array | float) -> Forecasts:
    floored = variances <= 0
    return Forecasts(np.where(floored, floor, variances), floored)  # type: ignore[arg-type]


def _risk(model: Garch | Egarch, estimate: Estimate, variances: Array) -> Array:
    """Value at risk and expected shortfall of a long position, as positive losses."""
    errors = distribution(model.dist if isinstance(model, Garch) else "normal", estimate.params)
    tails = 1 - CONFIDENCE_LEVELS
    sizes = np.array([errors.quantile(tails), errors.tail_mean(tails)])
    return np.asarray(-estimate.params["mu"] - sizes[:, :, None] * np.sqrt(variances))
