"""A steady carry, such as a cash fund's. It is no volatility, so it is taken out of the returns."""

import numpy as np

from volhouse.models.numerics.compiled import Array
from volhouse.models.numerics.memory import Memory

_STANDARD_ERRORS = 4  # a mean this far from zero is no chance, even on one of thousands of days
_MIN_DAYS = 10


def drift(returns: Array, memory: Memory, half_life: float = np.inf) -> Array:
    """The mean return up to each day, as far as it stands out from chance. A stock's is zero."""
    n_days, means = memory.day_numbers(returns) + 1, memory.mean(returns, half_life)
    variances = memory.mean(returns**2, half_life) - means**2
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = _STANDARD_ERRORS**2 * variances / np.minimum(n_days, 2.9 * half_life) / means**2
    return np.where((chance < 1) & (n_days >= _MIN_DAYS), means * (1 - chance**2), 0.0)
