"""Value at risk and expected shortfall over one day and ten, for long and short positions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from volhouse.models.distribution import Distribution
from volhouse.models.garch.distributions import distribution
from volhouse.models.numerics.compiled import Array
from volhouse.models.numerics.lags import running_mean
from volhouse.models.numerics.memory import Memory
from volhouse.models.numerics.tails import Tails, Window, evenly_spread

from .plausibility import Range

CONFIDENCE_LEVELS = np.array([0.95, 0.975, 0.99])
TAIL_LEVELS = 1 - CONFIDENCE_LEVELS
RISK_HORIZONS = (1, 10)
SIDES = ("long", "short")
_LOSS_SIGNS = np.array(
    [-1.0, 1.0]
)  # a long position loses in the low tail, a short one in the high

# Returns over ten days overlap, and so need a longer past.
PAST_DAYS = {1: 1260, 10: 2520}
# They hold few independent values, whose tail is breached too often. So it is read further out.
_TAIL_FACTORS = {1: 1.0, 10: 0.85}
HISTORICAL_DAYS = 250
RISKMETRICS_DECAY = 0.94
_RISKMETRICS_MIN_DAYS = 20
# Student's t with four degrees of freedom, and a variance of one.
_STAND_INS = special.stdtrit(4, evenly_spread(500)) / np.sqrt(2)


def risk_per_volatility(errors: Distribution) -> Array:
    """Value at risk and expected shortfall, as positive losses, at each confidence level."""
    return NORMAL_RISK if errors == _NORMAL else _tail_losses(errors)


def _tail_losses(errors: Distribution) -> Array:
    return -np.array([errors.quantile(TAIL_LEVELS), errors.tail_mean(TAIL_LEVELS)])


_NORMAL = distribution("normal", {})
NORMAL_RISK = _tail_losses(_NORMAL)


class Risk(NamedTuple):
    """Value at risk and expected shortfall from each origin.

    `losses` are positive, by measure (value at risk, then shortfall), side, level and origin.

    `probabilities` says, for each origin, how likely the model made a return below the one that
    came. It is NaN until the horizon has ended.
    """

    losses: Array
    probabilities: Array

    def is_plausible(self, plausible: Range, horizon: int) -> NDArray[np.bool_]:
        """Whether all of each origin's figures are plausible, as normal daily volatilities."""
        volatilities = self.losses / self._normal_losses(horizon)
        return np.asarray(plausible.holds(volatilities).all(axis=(0, 1, 2)))

    def held_to(self, plausible: Range, horizon: int) -> "Risk":
        normal = self._normal_losses(horizon)
        losses = np.clip(self.losses, normal * plausible.lowest, normal * plausible.highest)
        return Risk(losses, self.probabilities)

    def _normal_losses(self, horizon: int) -> Array:
        shape = (2, 1, len(TAIL_LEVELS), *[1] * (self.losses.ndim - 3))
        return np.asarray(np.sqrt(horizon) * NORMAL_RISK.reshape(shape))


def sums_ahead(values: Array, horizon: int) -> Array:
    """For each day t, the sum over t+1 .. t+horizon. NaN where that has not ended."""
    sums = np.full(len(values), np.nan)
    if len(values) > horizon:
        sums[:-horizon] = np.correlate(values[1:], np.ones(horizon))
    return sums


def filtered_simulation(shocks: Array, horizon: int, memory: Memory) -> tuple[Tails, Array]:
    """Each day's losses as multiples of its forecast size, and how likely each shock was.

    `shocks` has the outcome that ended on each day, over the size that was forecast for it. Until a
    series has a long past, the rest of it is taken from Student's t.
    """
    window = Window(shocks, horizon, PAST_DAYS[horizon], _STAND_INS, memory)
    quantiles, means, n_lacking = window.tails(_TAIL_FACTORS[horizon] * TAIL_LEVELS)
    signs = _LOSS_SIGNS.reshape(2, 1, *[1] * shocks.ndim)
    return Tails(quantiles.times(signs), means.times(signs), n_lacking), window.probabilities()


def historical_simulation(returns: Array, horizon: int, first_origin: int) -> Risk:
    """The last 250 daily returns as they were, times the root of the horizon."""
    padded = np.append(np.full(HISTORICAL_DAYS - 1, np.nan), returns)
    windows = np.lib.stride_tricks.sliding_window_view(padded, HISTORICAL_DAYS)[first_origin:]
    return replayed_risk(np.sqrt(horizon) * windows, sums_ahead(returns, horizon)[first_origin:])


def replayed_risk(replays: Array, outcomes: Array) -> Risk:
    """The risk of equally likely outcomes: a row of `replays` an origin. NaN gives none."""
    ordered, n = np.sort(replays, axis=1), replays.shape[1]
    ranks = np.arange(1, n + 1)[:, None]
    # The quantile is the value of rank p (n + 1), and the shortfall the mean of the p n lowest.
    for_quantiles = np.maximum(1 - np.abs(ranks - TAIL_LEVELS * (n + 1)), 0)
    for_means = np.clip(TAIL_LEVELS * n + 1 - ranks, 0, 1) / (TAIL_LEVELS * n)
    quantiles, means = (
        np.array([weights.T @ ordered.T, weights[::-1].T @ ordered.T])
        for weights in (for_quantiles, for_means)
    )
    n_below = np.count_nonzero(ordered < outcomes[:, None], axis=1)
    is_known = ~np.isnan(outcomes + ordered[:, -1])
    return Risk(_as_losses(quantiles, means), np.where(is_known, (n_below + 0.5) / (n + 1), np.nan))


def riskmetrics(returns: Array, horizon: int, first_origin: int) -> Risk:
    """Normal, with the exponential mean of squared returns, times the root of the horizon."""
    volatilities = np.sqrt(running_mean(returns**2, RISKMETRICS_DECAY))
    volatilities[: _RISKMETRICS_MIN_DAYS - 1] = np.nan
    outcomes = sums_ahead(returns, horizon)
    return normal_risk(outcomes[first_origin:], np.sqrt(horizon) * volatilities[first_origin:])


def normal_risk(outcomes: Array, sizes: Array) -> Risk:
    of_one_side = NORMAL_RISK[:, None, :, None] * sizes
    return Risk(of_one_side.repeat(len(SIDES), axis=1), special.ndtr(outcomes / sizes))


def _as_losses(quantiles: Array, means: Array) -> Array:
    signs = _LOSS_SIGNS[:, None, None]
    return np.array([signs * quantiles, signs * means])


BASELINES: dict[str, Callable[[Array, int, int], Risk]] = {
    "historical": historical_simulation,
    "riskmetrics": riskmetrics,
}
