"""Ederington and Guan's A-RLS: absolute returns, on which one outlier weighs far less."""

import math

import numpy as np

from .._compiled import Array
from .._estimate import Estimate
from .base import History
from .least_squares import LeastSquares


class AbsoluteLeastSquares(LeastSquares):
    """√F(t) = intercept + lambda0 Σ decay^j √(π/2) |r(t-j)|, fitted to the realized volatility.

    It aims at the mean of the volatility, which lies below the root of the mean variance: by a
    fifth at one day, and by little at forty.
    """

    def shocks(self, r: Array) -> Array:
        return math.sqrt(math.pi / 2) * np.abs(r)

    def target(self, r: Array, horizon: int) -> Array:
        return np.sqrt(super().target(r, horizon))

    def forecast(self, estimate: Estimate, history: History, horizon: int) -> Array:
        return np.maximum(super().forecast(estimate, history, horizon), 0) ** 2
