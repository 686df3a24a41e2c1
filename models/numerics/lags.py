"""Means and weighted sums over neighbouring days."""

import math

import numpy as np

from .compiled import Array, kernel

NO_MEAN = np.array([math.nan, 0.0])  # the mean and the weight of no values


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


def day_before(x: Array) -> Array:
    """x(t-1). The first day has none, and takes its own value."""
    return np.append(x[:1], x[:-1])


def exponential_mean(x: Array, half_life: float) -> Array:
    """The mean of the known values up to each day, with weights that halve in `half_life` days."""
    return running_mean(x, 0.5 ** (1 / half_life))


def running_mean(x: Array, decay: float) -> Array:
    """Each day weighs `decay` times the next. NaN is left out, and is the mean of no values."""
    return advance_means(x, decay, np.array(NO_MEAN, ndmin=2))


def advance_means(x: Array, decay: float, states: Array) -> Array:
    """The running means of each row of x. Its row of `states`, a mean and a weight, is moved on."""
    rows = np.require(x, float, ["C", "W"]).reshape(len(states), -1)
    means = np.empty(rows.shape)
    _advance_means(rows, decay, states, means)
    return means.reshape(x.shape)


@kernel
def _advance_means(x: Array, decay: float, states: Array, means: Array) -> None:
    for row in range(len(x)):
        mean, weight = states[row, 0], states[row, 1]
        for t in range(x.shape[1]):
            weight *= decay
            if not math.isnan(x[row, t]):
                weight += 1
                mean = x[row, t] if math.isnan(mean) else mean + (x[row, t] - mean) / weight
            means[row, t] = mean
        states[row, 0], states[row, 1] = mean, weight
