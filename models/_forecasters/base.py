"""The interface of a daily volatility model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .._compiled import Array
from .._estimate import Estimate


@dataclass(frozen=True)
class History:
    """One symbol's days, oldest first. All arrays are equally long; NaN means not known.

    `returns` are log returns as fractions, `volume` is the same day's, and `realized_variance`
    is the day's sum of squared five-minute returns, as fractions too.
    """

    returns: Array
    volume: Array | None = None
    realized_variance: Array | None = None

    def __len__(self) -> int:
        return len(self.returns)

    def __getitem__(self, days: slice) -> "History":
        volume, realized = self.volume, self.realized_variance
        return History(
            self.returns[days],
            None if volume is None else volume[days],
            None if realized is None else realized[days],
        )


class Forecaster(ABC):
    """A model that is estimated on some days, and then forecasts from those and later ones."""

    #: False if one estimate serves every horizon.
    fits_each_horizon: bool = True

    @abstractmethod
    def fit(self, history: History, horizon: int, previous: Estimate | None) -> Estimate:
        """Estimate on all of `history`. `previous` is the last estimate, for a warm start.

        Where the model does not apply, return an estimate whose status is "skipped".
        """

    @abstractmethod
    def forecast(self, estimate: Estimate, history: History, horizon: int) -> Array:
        """For each day t, the forecast of the mean squared return over t+1 .. t+horizon.

        `history` starts with the days given to `fit`, and may go on. The value for day t must
        not depend on days after t, except through `estimate`; it is NaN where there is none.
        """


def trailing_mean(x: Array, days: int) -> Array:
    """The mean of x(t-days+1) .. x(t); NaN until there are that many."""
    return weighted_lags(x, np.full(days, 1 / days))


def leading_mean(x: Array, days: int) -> Array:
    """The mean of x(t+1) .. x(t+days), for each t whose days are all in x."""
    return trailing_mean(x, days)[days:]


def weighted_lags(x: Array, weights: Array) -> Array:
    """The sum of weights[j] x(t-j); NaN until every lag exists."""
    sums = np.full(len(x), np.nan)
    if len(x) >= len(weights):
        sums[len(weights) - 1 :] = np.correlate(x, weights[::-1].copy())
    return sums


def carried_forward(x: Array) -> Array:
    """Each NaN replaced by the last value known; leading ones stay."""
    return x[np.maximum.accumulate(np.where(np.isnan(x), 0, np.arange(len(x))))]
