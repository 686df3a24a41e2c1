"""Nelson's EGARCH with normal errors, estimated by `arch`."""

import math
import warnings

import numpy as np
from scipy import special

from .._compiled import Array
from .._distribution import Distribution
from .._estimate import Estimate
from .._forecaster import BuiltInForecaster, Entry
from .._garch.distributions import distribution
from .._history import History

_NAMES = ("mu", "omega", "alpha", "gamma", "beta")
_MEAN_SIZE = math.sqrt(2 / math.pi)


class Egarch(BuiltInForecaster):
    """ln h(t+1) = omega + alpha (|z(t)| - √(2/π)) + gamma z(t) + beta ln h(t).

    Only the estimation is arch's. Its filter bounds h by statistics of the whole series, which
    would look ahead, and it forecasts by simulation where normal errors allow a closed form.
    """

    fits_each_horizon = False

    def fit(self, history: History, horizon: int, previous: Estimate | None) -> Estimate:
        from arch import arch_model

        scale = float(history.returns.std())
        model = arch_model(history.returns / scale, vol="egarch", o=1, rescale=False)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = model.fit(disp="off", show_warning=False)
        mu, omega, alpha, gamma, beta = result.params.tolist()
        values = (mu * scale, omega + 2 * (1 - beta) * math.log(scale), alpha, gamma, beta)
        problem = str(result.optimization_result.message) if result.convergence_flag else ""
        if alpha < 0:
            problem = "alpha < 0: large shocks would lower the variance, and the filter diverge"
        return Estimate(
            params=dict(zip(_NAMES, values, strict=True)),
            derived={
                "first_variance": float(np.asarray(result.conditional_volatility)[0] * scale) ** 2
            },
            n_obs=len(history),
            log_likelihood=result.loglikelihood - len(history) * math.log(scale),
            status="failed" if problem else "converged",
            message=problem,
        )

    def forecast(self, estimate: Estimate, history: History, horizon: int) -> Array:
        mu, omega, alpha, gamma, beta = (estimate.params[name] for name in _NAMES)
        log_h, tomorrow = math.log(estimate.derived["first_variance"]), np.empty(len(history))
        low, high = log_h - 14, log_h + 14
        for t, r in enumerate(history.returns.tolist()):
            z = (r - mu) * math.exp(-log_h / 2)
            log_h = omega + alpha * (abs(z) - _MEAN_SIZE) + gamma * z + beta * log_h
            tomorrow[t] = log_h = min(max(log_h, low), high)

        powers = beta ** np.arange(horizon)
        sides = np.outer([alpha + gamma, alpha - gamma], powers[:-1])
        log_means = special.logsumexp(sides**2 / 2 + special.log_ndtr(sides), axis=0)
        drift = np.cumsum([0.0, *(powers[:-1] * (omega - alpha * _MEAN_SIZE) + log_means)])
        return np.asarray(np.exp(np.outer(tomorrow, powers) + drift).mean(axis=1))

    def risk_distribution(self, estimate: Estimate) -> Distribution:
        return distribution("normal", {})

    def expected_return(self, estimate: Estimate) -> float:
        return estimate.params["mu"]


MODELS = {"egarch": Entry(lambda options: Egarch(), by_default=False)}
