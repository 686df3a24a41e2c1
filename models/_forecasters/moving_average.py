"""Weighted means of past squared returns: the historical and the RiskMetrics forecast."""

import numpy as np

from .._compiled import Array
from .._estimate import Estimate
from .base import Forecaster, History, weighted_lags

RISKMETRICS_DECAY = 0.94


class MovingAverage(Forecaster):
    """F(t) = Σ decay^j r²(t-j) / Σ decay^j over j < days, with r less the sample mean."""

    fits_each_horizon = False

    def __init__(self, days: int, decay: float = 1.0) -> None:
        weights = decay ** np.arange(days)
        self.weights = weights / weights.sum()

    def fit(self, history: History, horizon: int, previous: Estimate | None) -> Estimate:
        if len(history) < len(self.weights):
            return Estimate(status="skipped", message=f"needs {len(self.weights)} returns")
        return Estimate(params={"mu": float(history.returns.mean())}, n_obs=len(history))

    def forecast(self, estimate: Estimate, history: History, horizon: int) -> Array:
        return weighted_lags((history.returns - estimate.params["mu"]) ** 2, self.weights)
