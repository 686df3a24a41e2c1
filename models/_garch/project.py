"""Running a fitted constant-mean model over later days, and forecasting from it."""

from collections.abc import Mapping

import numpy as np

from .._compiled import Array, kernel
from .recursion import fill_variance


def next_variances(
    params: Mapping[str, float], e: Array, n_fitted: int, lag_volume: Array | None = None
) -> Array:
    """h(1) .. h(n+1) for n residuals; `lag_volume` has n+1 values too.

    The start-up value comes from the first `n_fitted` residuals alone, as in the estimation.
    """
    terms = ("omega", "alpha", "beta", "volume")
    table = np.array([[params.get(name, 0.0) for name in terms]] * 2)
    table[0, 1] += params.get("gamma", 0.0)
    table[1] += [params.get(f"{name}_shift", 0.0) for name in terms]
    good, h = np.empty((2, len(e) + 1))
    good[0], good[1:] = 0.5, e > 0
    volume = np.zeros(len(h)) if lag_volume is None else lag_volume
    fill_variance(table, e, volume, good, float(e[:n_fitted] @ e[:n_fitted]) / n_fitted, h)
    return h


@kernel
def horizon_weights(persistence: float, horizon: int) -> tuple[float, float]:
    """The mean of the 1..horizon step forecasts is a h(t+1) + b omega: this is (a, b).

    Sums, not the closed form, which is 0/0 for an integrated model.
    """
    on_next = on_omega = accrued = 0.0
    power = 1.0
    for _ in range(horizon):
        on_next, on_omega = on_next + power, on_omega + accrued
        accrued, power = accrued + power, power * persistence
    return on_next / horizon, on_omega / horizon
