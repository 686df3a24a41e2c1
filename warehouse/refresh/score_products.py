"""The sums of products from which SQL computes Diebold-Mariano and Mincer-Zarnowitz.

A test's statistic is a combination of a few terms, such as 1 and a difference of losses. Its
Newey-West variance therefore follows from the terms' sums of products, whatever the estimates turn
out to be, and those sums grow by adding. The views finish the statistics from them.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def product_rows(
    models: list[str], forecast: Array, realized: Array, qlike: Array, lags: int, n_summed: int
) -> Iterator[dict[str, Any]]:
    """What matrices of models by days add to model.score_products, which has their first days."""
    is_known = ~np.isnan(forecast)
    x = np.where(is_known, forecast**2, 0.0)
    u = np.where(is_known, realized**2 - x, 0.0)
    divisor = np.where(is_known, x, 1.0)
    of_one_model = {
        "calibration": [is_known, x, u, x * x, x * u],
        "weighted_calibration": [is_known, u / divisor, u / divisor * np.log(divisor)],
    }
    for test, terms in of_one_model.items():
        plain, long_run = _sums(np.stack(terms, axis=1), lags, n_summed)
        yield {
            "test": test,
            "model": models,
            "rival": [""] * len(x),
            "plain": plain.reshape(len(x), -1),
            "long_run": long_run.reshape(len(x), -1),
        }

    losses = {"qlike": qlike, "squared_error": (forecast - realized) ** 2}
    for test, loss in losses.items():
        for first, second, is_shared in _pairs_by_days(~np.isnan(loss)):
            plain, long_run = _sums(_excess_losses(loss, is_shared), lags, n_summed)
            yield {
                "test": test,
                "model": [models[i] for i in first],
                "rival": [models[i] for i in second],
                "plain": _of_differences(plain, first + 1, second + 1),
                "long_run": _of_differences(long_run, first + 1, second + 1),
            }


def _pairs_by_days(is_known: NDArray[np.bool_]) -> Iterator[tuple[Any, Any, NDArray[np.bool_]]]:
    """Pairs of rows, the lower first, in groups that share the same days. Mostly there is one."""
    alike = defaultdict(list)
    for row, days in enumerate(is_known):
        alike[days.tobytes()].append(row)
    for some, others in combinations_with_replacement(alike.values(), 2):
        pairs = sorted({(min(i, j), max(i, j)) for i in some for j in others if i != j})
        is_shared = is_known[some[0]] & is_known[others[0]]
        if pairs and is_shared.any():
            first, second = np.array(pairs).T
            yield first, second, is_shared


def _excess_losses(loss: Array, is_shared: NDArray[np.bool_]) -> Array:
    """A row of ones, then each model's loss less the day's least; all zero on the other days.

    Differences between models stay as they are, and lose fewer digits to rounding.
    """
    excess = loss - np.fmin.reduce(loss, axis=0)
    return np.vstack([is_shared, np.where(is_shared & ~np.isnan(excess), excess, 0.0)])


def _of_differences(sums: Array, i: NDArray[np.intp], j: NDArray[np.intp]) -> Array:
    """From the matrix of all terms, those of the two terms 1 and term i less term j."""
    with_one = sums[0, i] - sums[0, j]
    with_itself = sums[i, i] - 2 * sums[i, j] + sums[j, j]
    return np.column_stack([np.full(len(i), sums[0, 0]), with_one, with_one, with_itself])


def _sums(terms: Array, lags: int, n_summed: int) -> tuple[Array, Array]:
    """What the days after the first `n_summed` add to the plain and to the Newey-West sums."""
    long_run = _newey_west(terms, lags)
    if n_summed:
        # No product reaches further back than `lags` days, so the earlier days cancel out.
        long_run -= _newey_west(terms[..., :n_summed], lags)
    return _products(terms[..., n_summed:]), long_run


def _newey_west(terms: Array, lags: int) -> Array:
    """Bartlett's weighted sum of lagged products equals a sum of products of moving sums."""
    running = terms.cumsum(axis=-1)
    moving = np.concatenate([running, running[..., -1:].repeat(lags, axis=-1)], axis=-1)
    moving[..., lags + 1 :] -= running[..., :-1]
    return _products(moving) / (lags + 1)


def _products(terms: Array) -> Array:
    """The last two axes are terms and days; in the result they are terms and terms."""
    return np.asarray(np.vecdot(terms[..., :, None, :], terms[..., None, :, :]))
