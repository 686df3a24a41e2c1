"""The grid search of the restricted least-squares models, for all decays in one sweep."""

import numpy as np

from .._compiled import Array, kernel
from .._optimize import eliminate

DECAYS = np.arange(100, 201) / 200


@kernel
def explained_by_decay(x: Array, target: Array, decays: Array, depth: int, terms: int) -> Array:
    """At each decay, the sum of squares of the target that its regression explains.

    The regressors are a constant and Z_k(t) = Σ_{j<=depth} decay^j j^k x(t-j) for k < terms (one
    or three), and target[i] belongs to t = depth + i. Each Z_k follows from the previous day's
    in a few operations, whatever the depth.
    """
    count, n, out = len(decays), len(target), depth + 1.0
    z0, z1, z2, dropped = np.zeros(count), np.zeros(count), np.zeros(count), decays**out
    sums, cross, gram = np.zeros((3, count)), np.zeros((3, count)), np.zeros((3, 3, count))
    mean = target.mean()
    for t in range(depth + n):
        new, old = x[t], x[t - depth - 1] if t > depth else 0.0
        if terms == 3:
            for d in range(count):
                z2[d] = decays[d] * (z2[d] + 2 * z1[d] + z0[d]) - dropped[d] * old * out * out
            for d in range(count):
                z1[d] = decays[d] * (z1[d] + z0[d]) - dropped[d] * old * out
        for d in range(count):
            z0[d] = decays[d] * z0[d] + new - dropped[d] * old
        if t < depth:
            continue
        y, z = target[t - depth] - mean, (z0, z1, z2)
        for i in range(terms):
            first, total, with_target = z[i], sums[i], cross[i]
            for d in range(count):
                total[d] += first[d]
                with_target[d] += first[d] * y
            for j in range(i + 1):
                second, product = z[j], gram[i, j]
                for d in range(count):
                    product[d] += first[d] * second[d]

    explained = np.zeros(count)
    system = np.empty((terms, terms + 1))
    for d in range(count):
        for i in range(terms):
            system[i, terms] = cross[i, d]
            for j in range(i + 1):
                system[i, j] = system[j, i] = gram[i, j, d] - sums[i, d] * sums[j, d] / n
        slopes = eliminate(system)
        for i in range(terms):
            explained[d] += slopes[i] * cross[i, d]
    return explained
