"""Means and weighted sums over neighbouring days."""

import numpy as np

from ._compiled import Array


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
