"""Hansen, Lunde and Nason's model confidence set, through `arch`."""

import math

import numpy as np

from ._compiled import Array

_REPLICATIONS = 1000


def confidence_set_p_values(losses: Array, horizon: int, seed: int) -> Array:
    """One p-value a model (row). A model is in the 90% set if its p-value exceeds 0.1.

    The stationary bootstrap's mean block covers twice the overlap of the targets. Models with
    identical losses share a p-value.
    """
    from arch.bootstrap import MCS

    distinct, row_of = np.unique(losses, axis=0, return_inverse=True)
    if len(distinct) == 1:
        return np.ones(len(losses))
    block = max(2 * horizon, math.isqrt(losses.shape[1]))
    test = MCS((distinct / distinct.std()).T, 0.1, _REPLICATIONS, block, seed=seed)
    test.compute()
    return np.asarray(test.pvalues.sort_index().to_numpy(dtype=float).ravel()[row_of])
