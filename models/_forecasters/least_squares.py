"""Ederington and Guan's restricted least squares, and its general form."""

from dataclasses import dataclass

import numpy as np

from .._compiled import Array
from .._estimate import Estimate, Statistic
from .._regression import Regression, newey_west_lags
from .base import Forecaster, History, leading_mean, weighted_lags
from .decay_search import DECAYS, explained_by_decay

MIN_TARGETS = 60


@dataclass
class LeastSquares(Forecaster):
    """F(t) = intercept + Σ_k lambda_k Σ_{j<=depth} decay^j j^k r²(t-j), for k < terms.

    Least squares on the realized variance at each decay in 0.500, 0.505 .. 1; least error wins.
    Standard errors are Newey-West, as the targets overlap, and take the decay as given.
    """

    depth: int
    terms: int = 1
    detailed: bool = False

    def fit(self, history: History, horizon: int, previous: Estimate | None) -> Estimate:
        if len(history) < (needed := self.depth + horizon + MIN_TARGETS):
            return Estimate(status="skipped", message=f"too short: needs {needed} returns")
        mu = float(history.returns.mean())
        r = history.returns - mu
        x, target = self.shocks(r), self.target(r, horizon)[self.depth :]
        explained = explained_by_decay(x, target, DECAYS, self.depth, self.terms)
        decay = float(DECAYS[np.nan_to_num(explained).argmax()])
        sums = (weighted_lags(x, row)[self.depth : -horizon] for row in self._basis(decay))
        regression = Regression.of(target, *sums)

        names = ["intercept", *(f"lambda{k}" for k in range(self.terms))]
        errors, statistics = {}, {}
        if self.detailed:
            robust = regression.newey_west_covariance(newey_west_lags(len(target), horizon))
            errors = dict(zip(names, np.sqrt(np.diag(robust)).tolist(), strict=True))
            statistics["r_squared"] = Statistic(regression.r_squared)
            if self.terms > 1:
                statistics["f_exponential"] = regression.f_test(2)
                statistics["wald_exponential"] = regression.wald(robust, 2)
        on_edge = decay in (DECAYS[0], DECAYS[-1])
        return Estimate(
            params=dict(zip(names, regression.coefficients.tolist(), strict=True), decay=decay),
            std_errors=errors,
            derived={"mu": mu},
            statistics=statistics,
            n_obs=len(target),
            status="boundary" if on_edge else "converged",
            message=f"on a bound: decay = {decay:g}" if on_edge else "",
        )

    def forecast(self, estimate: Estimate, history: History, horizon: int) -> Array:
        slopes = [estimate.params[f"lambda{k}"] for k in range(self.terms)]
        x = self.shocks(history.returns - estimate.derived["mu"])
        weights = slopes @ self._basis(estimate.params["decay"])
        return estimate.params["intercept"] + weighted_lags(x, weights)

    def shocks(self, r: Array) -> Array:
        return r * r

    def target(self, r: Array, horizon: int) -> Array:
        return leading_mean(r * r, horizon)

    def _basis(self, decay: float) -> Array:
        lags = np.arange(self.depth + 1.0)
        return np.array([decay**lags * lags**k for k in range(self.terms)])
