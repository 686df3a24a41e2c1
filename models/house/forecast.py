"""The house forecast of one horizon, from every day, with nothing that was unknown on that day."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from volhouse.models.estimate import Estimate
from volhouse.models.numerics.compiled import Array
from volhouse.models.numerics.memory import Memory

from .features import Features
from .prior import Prior, prior_of
from .regression import FIRST_ORIGIN, fit_qlike, sample_of

REFIT_DAYS = 252
_LARGEST_ERROR = 8  # a squared return over its forecast


class Path(NamedTuple):
    """One horizon's forecasts. `variances` has one for each day, and NaN before the 20th.

    `refits` has the symbol's own additions to the prior's coefficients, by the days that they saw.
    """

    variances: Array
    refits: dict[int, Estimate]
    prior: Prior


def forecast_path(features: Features, horizon: int, memory: Memory) -> Path:
    """Forecast from every day. A refit needs all of the past, so only a fresh memory makes any."""
    names, x = features.of(horizon)
    prior, refits = prior_of(horizon, names), {}
    logs = prior.log_variances(x, features.traits)
    departure = memory.recall(np.zeros(len(names)))
    if memory.is_fresh:
        for n_days, n_obs, found in _refits(features, horizon, x, logs.copy()):
            departure = found
            params = dict(zip(names, departure.tolist(), strict=True))
            refits[n_days] = Estimate(params=params, n_obs=n_obs)
            origins = slice(n_days - 1, n_days - 1 + REFIT_DAYS)
            logs[origins] += x[origins] @ departure
    else:
        logs += np.vecdot(x, departure[:, None])
    memory.keep(departure)

    variances = towards_long_run(features.scale**2 * np.exp(logs), features, horizon)
    return Path(np.where(features.day_numbers < FIRST_ORIGIN, np.nan, variances), refits, prior)


def _refits(
    features: Features, horizon: int, x: Array, prior_logs: Array
) -> Iterator[tuple[int, int, Array]]:
    """For each refit: the days that it saw, the targets that had ended, and its departure."""
    step = max(horizon // 4, 1)  # neighbouring targets overlap, so four a horizon are enough
    sample, penalty = sample_of(features, horizon, step), 150 * horizon**0.75 / step
    unexplained = sample.targets * np.exp(-prior_logs[sample.origins])
    sample_x, departure = x[sample.origins], np.zeros(x.shape[1])
    for n_days in range(REFIT_DAYS, len(x) + 1, REFIT_DAYS):
        n_ended = int(np.searchsorted(sample.origins, n_days - horizon))
        departure = fit_qlike(sample_x[:n_ended], unexplained[:n_ended], penalty, departure)
        yield n_days, n_ended, departure.round(8)  # which DuckDB stores in under half the space


def towards_long_run(variances: Array, features: Features, horizon: int) -> Array:
    """Pull forecasts towards the long-run variance, which a regression on a few years neglects.

    The geometric step pulls in both directions. The arithmetic one mostly lifts a calm forecast,
    for the crash that nothing announces. Both fade if a whole year has been far from the long run,
    which is then another regime's.
    """
    long_run = features.long_run_variance
    nearness = np.exp(-((np.log(long_run / features.scale**2 / 2) / 1.3) ** 2))
    weight = nearness * np.sqrt(horizon)
    pulled = variances * (long_run / variances) ** (0.022 * weight)
    return np.asarray(pulled + 0.018 * weight * (long_run - pulled))


def recent_error_factor(returns: Array, one_day_variances: Array, memory: Memory) -> Array:
    """A factor for the forecasts, since a model that has been too low for weeks tends to stay so.

    If squared returns have lately been twice as large as usual against their forecasts, every
    forecast variance is raised by 19%.
    """
    errors = np.minimum(returns**2 / memory.day_before(one_day_variances), _LARGEST_ERROR)
    recent, usual = memory.mean(errors, 30), memory.mean(errors, 750)
    return np.asarray(np.divide(recent, usual, out=np.ones(usual.shape), where=usual > 0) ** 0.25)
