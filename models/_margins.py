"""The first stage of the dependence study: cointegration, and GJR skewed-t margins."""

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ._compiled import Array
from ._diagnostics import arch_lm, ljung_box, uniformity
from ._garch.distributions import distribution
from ._garch.fit import GarchFit, estimate
from ._garch.project import next_variances

Order = tuple[int, int]
_SIGNIFICANCE = 0.10
_MAX_ORDER = 3


class Cointegration(NamedTuple):
    """Johansen's trace test of no cointegration, and the relation a - slope b - intercept."""

    trace: float
    critical_value: float
    slope: float
    intercept: float


class Margin(NamedTuple):
    """The chosen fit, every order tried, the uniforms, and the variances up to the next day."""

    order: Order
    fit: GarchFit
    candidates: dict[Order, GarchFit]
    uniforms: Array
    variances: Array


def johansen(prices_a: Array, prices_b: Array) -> Cointegration:
    """On price levels, with a constant and one lagged difference, at 5%."""
    from statsmodels.tsa.vector_ar.vecm import coint_johansen

    sizes = np.array([prices_a.std(), prices_b.std()])
    test = coint_johansen(np.column_stack([prices_a, prices_b]) / sizes, 0, 1)
    vector = np.real(test.evec[:, 0]) / sizes
    slope = float(-vector[1] / vector[0])
    intercept = float(np.mean(prices_a - slope * prices_b))
    return Cointegration(float(np.real(test.lr1[0])), float(test.cvt[0, 1]), slope, intercept)


def fit_margin(returns: Array, error_correction: Array | None, order: Order | None) -> Margin:
    """With `order` None the mean is MA(1), or the lagged error-correction term where given.

    If that leaves Q(20) significant at 10%, every ARMA order up to (3, 3) is tried: the smallest
    that passes wins, else the best AIC.
    """
    chosen = order or ((0, 1) if error_correction is None else (0, 0))
    fits = {chosen: _fit(returns, error_correction, chosen)}
    if order is None and fits[chosen].status != "skipped" and not _passes(fits[chosen]):
        for other in product(range(_MAX_ORDER + 1), range(_MAX_ORDER + 1)):
            if other not in fits:
                fits[other] = _fit(returns, error_correction, other)
        passing = [key for key, fit in fits.items() if _passes(fit)]
        usable = [key for key, fit in fits.items() if fit.usable]
        if passing:
            chosen = min(passing, key=lambda key: (sum(key), fits[key].aic))
        elif usable:
            chosen = min(usable, key=lambda key: fits[key].aic)

    fit = fits[chosen]
    if not fit.usable:
        return Margin(chosen, fit, fits, np.empty(0), np.empty(0))
    uniforms = distribution("skewt", fit.params).cdf(fit.standardized_residuals)
    skew = fit.params["skew"]
    fit = replace(
        fit,
        derived={"xi": math.sqrt((1 + skew) / (1 - skew))},
        statistics={**fit.statistics, **uniformity(uniforms)},
    )
    return Margin(chosen, fit, fits, uniforms, next_variances(fit.params, fit.residuals, fit.n_obs))


def _fit(returns: Array, error_correction: Array | None, order: Order) -> GarchFit:
    """Lags before the sample equal its mean, so that all orders and both assets share the days."""
    padded = np.concatenate([np.full(order[0], returns.mean()), returns])
    regressors = {f"ar{lag}": padded[order[0] - lag : -lag] for lag in range(1, order[0] + 1)}
    if error_correction is not None:
        regressors["error_correction"] = error_correction
    fit = estimate(returns, regressors, order[1], "gjr", "skewt")
    if not fit.usable:
        return fit
    z = fit.standardized_residuals
    return replace(fit, statistics=ljung_box(z, [20]) | arch_lm(z))


def _passes(fit: GarchFit) -> bool:
    return fit.usable and fit.statistics["q_20"].p_value > _SIGNIFICANCE
