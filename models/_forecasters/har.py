"""Corsi's heterogeneous autoregression, on realized variance from intraday bars."""

import numpy as np

from .._compiled import Array
from .._estimate import Estimate
from .._regression import Regression, newey_west_lags
from .base import Forecaster, History, leading_mean, trailing_mean
from .least_squares import MIN_TARGETS

_SPANS = {"daily": 1, "weekly": 5, "monthly": 22}


class Har(Forecaster):
    """F(t) = intercept + daily RV(t) + weekly RV(t-4..t) + monthly RV(t-21..t).

    The target is that of every other model, the mean squared daily return, so the coefficients
    take up the overnight move that RV leaves out. A day without RV has no forecast, and is left
    out of the weekly and monthly means.
    """

    def fit(self, history: History, horizon: int, previous: Estimate | None) -> Estimate:
        mu = float(history.returns.mean())
        target = leading_mean((history.returns - mu) ** 2, horizon)
        means = _realized_means(history)[:, : len(target)]
        known = ~np.isnan(means).any(axis=0)
        if known.sum() < MIN_TARGETS:
            message = f"too short: needs {MIN_TARGETS} ended targets with a month of RV before"
            return Estimate(status="skipped", message=message)
        fit = Regression.of(target[known], *means[:, known])
        robust = fit.newey_west_covariance(newey_west_lags(len(fit.y), horizon))
        names = ("intercept", *_SPANS)
        return Estimate(
            params=dict(zip(names, fit.coefficients.tolist(), strict=True)),
            std_errors=dict(zip(names, np.sqrt(np.diag(robust)).tolist(), strict=True)),
            n_obs=len(fit.y),
        )

    def forecast(self, estimate: Estimate, history: History, horizon: int) -> Array:
        slopes = np.array([estimate.params[name] for name in _SPANS])
        return np.asarray(estimate.params["intercept"] + slopes @ _realized_means(history))


def _realized_means(history: History) -> Array:
    """A mean needs over half of its days."""
    realized = history.realized_variance
    if realized is None:
        realized = np.full(len(history), np.nan)
    known, filled = (~np.isnan(realized)).astype(float), np.nan_to_num(realized)
    shares = (trailing_mean(known, days) for days in _SPANS.values())
    return np.array(
        [
            trailing_mean(filled, days) / np.where(share > 0.55, share, np.nan)
            for days, share in zip(_SPANS.values(), shares, strict=True)
        ]
    )
