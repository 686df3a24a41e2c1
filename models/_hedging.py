"""Walk-forward hedge ratios: units of asset b to sell for each unit of value in asset a."""

from typing import NamedTuple

import numpy as np

from ._compiled import Array
from ._copulas.families import Sample
from ._copulas.fit import dynamic_path, fit_dynamic, fit_static
from ._garch.distributions import distribution
from ._garch.fit import estimate
from ._garch.project import next_variances
from ._schedule import Schedule


class Hedges(NamedTuple):
    """For the day after each origin; NaN where an estimation was not usable."""

    dynamic: Array
    static: Array


def walk_forward_hedges(a: Array, b: Array, schedule: Schedule, days_done: int = 0) -> Hedges:
    """rho √(h_a / h_b) beside the least-squares slope, from each origin after `days_done` days.

    The model is fixed, so that no choice rests on later days: GJR skewed-t margins with a
    constant mean, and Patton's Student t copula.
    """
    first = schedule.first_origin(days_done)
    dynamic, static = np.full((2, len(a) - first), np.nan)
    for days, stretch in schedule.stretches(days_done, len(a)):
        n, known = len(days), slice(days.start, stretch.stop)
        origins = slice(stretch.start - first, stretch.stop - first)
        margin_a, margin_b = _margin(a[known], n), _margin(b[known], n)
        if margin_a is None or margin_b is None:
            continue
        (u, variances_a), (v, variances_b) = margin_a, margin_b
        moments = np.cov(a[known][:n], b[known][:n])
        static[origins] = moments[0, 1] / moments[1, 1]

        sample = Sample(u[:n], v[:n])
        constant = fit_static(sample, "student_t")
        varying = fit_dynamic(sample, "student_t", constant)
        if varying.usable:
            rho = dynamic_path(Sample(u, v), "student_t", constant, varying)
            dynamic[origins] = (rho * np.sqrt(variances_a / variances_b))[-len(stretch) :]
    return Hedges(dynamic, static)


def _margin(returns: Array, n_fitted: int) -> tuple[Array, Array] | None:
    """Uniforms for every day, and variances up to the next, from a fit to the first days."""
    fit = estimate(returns[:n_fitted], {}, 0, "gjr", "skewt", errors=None)
    if not fit.usable:
        return None
    e = returns - fit.params["mu"]
    variances = next_variances(fit.params, e, n_fitted)
    return distribution("skewt", fit.params).cdf(e / np.sqrt(variances[:-1])), variances
