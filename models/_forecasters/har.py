"""Corsi's heterogeneous autoregression, on realized variance from intraday bars."""

import numpy as np

from .._compiled import Array
from .._estimate import Estimate
from .._forecaster import BuiltInForecaster, Entry
from .._history import History
from .._lags import leading_mean, trailing_mean
from .._regression import MIN_TARGETS, Regression, newey_west_lags

_SPANS = {"daily": 1, "weekly": 5, "monthly": 22}


class Har(BuiltInForecaster):
    """F(t) = intercept + daily RV(t) + weekly RV(t-4..t) + monthly RV(t-21..t).

    The target is that of every other model, the mean squared daily return, so the coefficients
    take up the overnight move that RV leaves out. A day without RV is left out of the weekly
    and monthly means, and takes the weekly mean as its own. Without a weekly mean there is no
    forecast.
    """

    required_inputs = ("realized_variance",)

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
    """The daily, weekly and monthly row. A mean needs over half of its days."""
    assert history.realized_variance is not None
    is_known = ~np.isnan(history.realized_variance)
    filled = np.nan_to_num(history.realized_variance)
    rows = []
    for days in _SPANS.values():
        share = trailing_mean(is_known.astype(float), days)
        rows.append(trailing_mean(filled, days) / np.where(share > 0.55, share, np.nan))
    daily, weekly, monthly = rows
    return np.array([np.where(is_known, daily, weekly), weekly, monthly])


MODELS = {"har": Entry(lambda options: Har())}
