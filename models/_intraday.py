"""One month of the intraday study: nested AR(p) models with Student t errors."""

from dataclasses import replace

import numpy as np

from ._compiled import Array
from ._diagnostics import ljung_box, sign_bias
from ._garch.fit import GarchFit, estimate

_SIGNIFICANCE = 0.05
_WITH_VOLUME = (("garch_volume", "garch"), ("tar_garch_volume", "tar"))
_WITHOUT_VOLUME = (("tar_garch", "tar"),)


def fit_month(
    returns: Array, lags: Array, lag_volume: Array | None, order: int | None
) -> dict[str, GarchFit]:
    """Fit each model from the one nested in it, so that their likelihoods never decrease.

    `lags` has a row for each of ten lags. With `order` None, the AR order is the least that
    leaves Q(10) of the plain GARCH's standardized residuals insignificant at 5%, else ten.
    """
    if lag_volume is not None and not (len(lag_volume) and np.ptp(lag_volume) > 0):
        lag_volume = None
    for p in range(len(lags) + 1) if order is None else [order]:
        regressors = {f"ar{lag}": lags[lag - 1] for lag in range(1, p + 1)}
        fit = _tested(estimate(returns, regressors, dist="t"))
        if not fit.usable or fit.statistics["q_10"].p_value > _SIGNIFICANCE:
            break
    fits = {"garch": fit}
    for name, variance in _WITHOUT_VOLUME if lag_volume is None else _WITH_VOLUME:
        fit = estimate(returns, regressors, 0, variance, "t", lag_volume, start=fit.params)
        fits[name] = _tested(fit)
    return fits


def _tested(fit: GarchFit) -> GarchFit:
    if not fit.usable:
        return fit
    z = fit.standardized_residuals
    return replace(fit, statistics=ljung_box(z, [10]) | sign_bias(z))
