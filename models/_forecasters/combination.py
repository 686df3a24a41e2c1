"""A combination of the other models' forecasts, weighted by their record so far.

The rule is Bates and Granger's, and has no setting that could be tuned on the results: weights
are inversely proportional to each model's mean squared error in volatility, over the last 252
origins whose targets have ended.
"""

import numpy as np

from .._compiled import Array
from .base import leading_mean

_MEMORY = 252
_MIN_RECORD = 63


def combine(volatilities: Array, returns: Array, horizon: int) -> Array:
    """The weighted mean of `volatilities`: a row a model, a column a day, in the returns' unit.

    A model without a record of 63 errors gets no weight, unless no model has one. The errors
    are against squared returns as they are, since their mean is not known at the time.
    """
    realized = np.sqrt(leading_mean(returns**2, horizon))
    errors = np.full(volatilities.shape, np.nan)
    errors[:, horizon:] = (volatilities[:, : len(realized)] - realized) ** 2
    counts, totals = _recent_sum(~np.isnan(errors) * 1.0), _recent_sum(np.nan_to_num(errors))

    present = ~np.isnan(volatilities)
    proven = present & (counts >= _MIN_RECORD)
    weights = np.where(proven, counts / np.maximum(totals, 1e-100), 0.0)
    weights = np.where(proven.any(axis=0), weights, present)
    total = np.where(present.any(axis=0), weights.sum(axis=0), np.nan)
    return np.asarray((weights * np.nan_to_num(volatilities)).sum(axis=0) / total)


def _recent_sum(values: Array) -> Array:
    sums = values.cumsum(axis=1)
    sums[:, _MEMORY:] -= sums[:, :-_MEMORY].copy()
    return sums
