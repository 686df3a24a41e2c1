"""Fitting ln F = 2 ln S + x'b by QLIKE. It is a gamma regression with a log link, and convex."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from volhouse.models.numerics.compiled import Array
from volhouse.models.numerics.lags import leading_mean

from .features import Features

FIRST_ORIGIN = 19  # the day of the 20th return
_LARGEST_TARGET = 500  # times S²; one false jump must not decide a fit
_MAX_STEPS = 50
_SMALLEST_GAIN = 1e-5  # in QLIKE, for each origin


class Sample(NamedTuple):
    """Origins whose targets have ended, and those targets over S²."""

    origins: NDArray[np.intp]
    targets: Array


def sample_of(features: Features, horizon: int, step: int, offset: int = 0) -> Sample:
    """Take every `step`th origin to fit on, from the `offset`th."""
    squares = leading_mean(features.returns**2, horizon)
    origins = np.arange(FIRST_ORIGIN + offset, len(squares), step)
    origins = origins[~np.isnan(features.scale[origins])]
    targets = np.minimum(squares[origins] / features.scale[origins] ** 2, _LARGEST_TARGET)
    return Sample(origins, targets)


def fit_qlike(x: Array, targets: Array, penalty: float, start: Array) -> Array:
    """The b that minimizes Σ (target exp(-x'b) + x'b) + penalty |b|², by Newton's method."""

    def loss_and_ratios(b: Array) -> tuple[float, Array]:
        logs = x @ b
        ratios = targets * np.exp(-logs)
        return float(ratios.sum() + logs.sum() + penalty * b @ b), ratios

    b, ridge = start, 2 * penalty * np.eye(len(start))
    # The curvature only steers the steps, and takes half the time in single precision.
    rough = x.astype(np.float32)
    loss, ratios = loss_and_ratios(b)
    for _ in range(_MAX_STEPS):
        gradient = (1 - ratios) @ x + 2 * penalty * b
        weighted = rough * np.sqrt(ratios, dtype=np.float32)[:, None]
        step = np.linalg.solve(weighted.T @ weighted + ridge, gradient)
        is_last = gradient @ step / 2 < _SMALLEST_GAIN * len(targets)
        for _ in range(30):
            new_loss, new_ratios = loss_and_ratios(b - step)
            if new_loss <= loss:
                b, loss, ratios = b - step, new_loss, new_ratios
                break
            step = step / 2
        if is_last:
            break
    return b
