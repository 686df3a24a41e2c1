"""The one recursion behind every model, and its analytic derivatives.

    e(t) = y(t) - x(t)'b - ma1 e(t-1) - ... - maq e(t-q)
    h(t) = omega + alpha e(t-1)² + beta h(t-1) + volume v(t)

The four variance coefficients have one value after bad news and one after good news, e(t-1) > 0.
A variance model only says which of those eight are tied together (see `spec`).
"""

import math
from typing import NamedTuple

import numpy as np

from .._compiled import Array, kernel
from .._optimize import BUDGET, Optimum, dot, maximize, outer_product
from .densities import log_density

OMEGA, ALPHA, BETA, VOLUME = range(4)


class Problem(NamedTuple):
    """Data, model and work space. A point is [b, ma, variance parameters, shape parameters]."""

    y: Array
    regressors: Array  # one row a regressor
    ma: int
    loadings: Array  # per variance parameter: its term, its weight after bad and after good news
    density: int
    hold_regimes: bool  # keep `good` as it is, so that the likelihood is smooth
    good: Array  # 1 where e(t-1) > 0; one half before the sample
    terms: Array  # rows 1, e(t-1)², h(t-1), v(t)
    e: Array
    h: Array
    de: Array  # de(t) / d mean parameter
    dh: Array  # dh(t) / d parameter, with h(t-1) held fixed
    scores: Array
    work: Array


@kernel
def regime_table(loadings: Array, parameters: Array) -> Array:
    """The coefficients of the four terms: row 0 after bad news, row 1 after good news."""
    table = np.zeros((2, 4))
    for j in range(len(loadings)):
        for regime in range(2):
            table[regime, int(loadings[j, 0])] += loadings[j, 1 + regime] * parameters[j]
    return table


@kernel
def fill_variance(
    table: Array, e: Array, volume: Array, good: Array, startup: float, h: Array
) -> None:
    """Fill h, which may be one longer than e; `startup` is the pre-sample e² and h."""
    omega, alpha, beta, weight = table[0, 0], table[0, 1], table[0, 2], table[0, 3]
    omega_shift, alpha_shift = table[1, 0] - omega, table[1, 1] - alpha
    beta_shift, weight_shift = table[1, 2] - beta, table[1, 3] - weight
    for t in range(len(h)):
        shock = e[t - 1] ** 2 if t else startup
        h[t] = omega + alpha * shock + weight * volume[t]
        h[t] += good[t] * (omega_shift + alpha_shift * shock + weight_shift * volume[t])
    previous = startup
    for t in range(len(h)):
        previous = h[t] + (beta + good[t] * beta_shift) * previous
        h[t] = previous


@kernel
def _undo_moving_average(series: Array, ma: Array) -> None:
    for t in range(1, len(series)):
        value = series[t]
        for lag in range(min(len(ma), t)):
            value -= ma[lag] * series[t - 1 - lag]
        series[t] = value


@kernel
def _fill_residuals(problem: Problem, point: Array) -> None:
    y, x, e, de = problem.y, problem.regressors, problem.e, problem.de
    for t in range(len(y)):
        e[t] = y[t]
    for j in range(len(x)):
        row, coefficient = x[j], point[j]
        for t in range(len(y)):
            e[t] -= coefficient * row[t]
    if problem.ma == 0:
        return  # de is -x, once and for all
    ma = point[len(x) : len(de)]
    _undo_moving_average(e, ma)
    for j in range(len(de)):
        lag = j - len(x) + 1
        for t in range(len(y)):
            de[j, t] = -x[j, t] if lag < 1 else (-e[t - lag] if t >= lag else 0.0)
        _undo_moving_average(de[j], ma)


@kernel
def _sum_of_logs(h: Array) -> float:
    """With one logarithm for eight values: logarithms would otherwise be half of the work."""
    total = 0.0
    whole = len(h) // 8 * 8
    for t in range(0, whole, 8):
        first = h[t] * h[t + 1] * h[t + 2] * h[t + 3]
        total += math.log(first * h[t + 4] * h[t + 5] * h[t + 6] * h[t + 7])
    for t in range(whole, len(h)):
        total += math.log(h[t])
    return total


@kernel
def _fill_direct_effects(problem: Problem, table: Array, startup: float, carry: Array) -> None:
    """Fill `dh`, and `carry` with dh(t) / dh(t-1)."""
    e, h, de, dh, good = problem.e, problem.h, problem.de, problem.dh, problem.good
    shock, last, n = problem.terms[ALPHA], problem.terms[BETA], len(e)
    alpha, alpha_shift = table[0, ALPHA], table[1, ALPHA] - table[0, ALPHA]
    beta, beta_shift = table[0, BETA], table[1, BETA] - table[0, BETA]
    shock[0] = last[0] = startup
    for t in range(n - 1):
        shock[t + 1], last[t + 1] = e[t] ** 2, h[t]
    for t in range(n):
        carry[t] = beta + good[t] * beta_shift
    for j in range(len(de)):
        source, effect = de[j], dh[j]
        effect[0] = (alpha + good[0] * alpha_shift + carry[0]) * 2 * dot(e, source) / n
        for t in range(n - 1):
            effect[t + 1] = 2 * (alpha + good[t + 1] * alpha_shift) * e[t] * source[t]
    for j in range(len(problem.loadings)):
        term, effect = problem.terms[int(problem.loadings[j, 0])], dh[len(de) + j]
        weight, shift = problem.loadings[j, 1], problem.loadings[j, 2] - problem.loadings[j, 1]
        for t in range(n):
            effect[t] = (weight + good[t] * shift) * term[t]


@kernel
def evaluate(problem: Problem, point: Array) -> tuple[float, Array]:
    """The log-likelihood and its gradient. Leaves residuals and variances in the problem."""
    e, h, de, dh, good = problem.e, problem.h, problem.de, problem.dh, problem.good
    z, by_e, by_h, carry = problem.work[0], problem.work[1], problem.work[2], problem.work[3]
    n = len(e)

    _fill_residuals(problem, point)
    if not problem.hold_regimes:
        for t in range(n - 1):
            good[t + 1] = e[t] > 0
    table = regime_table(problem.loadings, point[len(de) :])
    startup = dot(e, e) / n
    fill_variance(table, e, problem.terms[VOLUME], good, startup, h)

    precision = by_h
    for t in range(n):
        precision[t] = 1 / math.sqrt(h[t])
        z[t] = e[t] * precision[t]
    value = log_density(problem.density, point[len(dh) :], z, by_e, problem.scores[len(dh) :])
    for t in range(n):
        slope = by_e[t]
        by_e[t] = slope * precision[t]
        by_h[t] = -0.5 * (1 + z[t] * slope) * precision[t] ** 2

    # One backward sweep gives the whole effect of each h(t), however many parameters there are.
    _fill_direct_effects(problem, table, startup, carry)
    whole_effect, later = z, 0.0
    for t in range(n - 1, -1, -1):
        whole_effect[t] = later = by_h[t] + (carry[t + 1] * later if t + 1 < n else 0.0)
    gradient = np.empty(len(point))
    for j in range(len(point)):
        if j < len(dh):
            gradient[j] = dot(dh[j], whole_effect) + (dot(de[j], by_e) if j < len(de) else 0.0)
        else:
            gradient[j] = dot(problem.scores[j], problem.terms[OMEGA])
    return value - 0.5 * _sum_of_logs(h), gradient


@kernel
def information(problem: Problem) -> Array:
    """The outer product of the observations' scores, at the point last evaluated."""
    by_e, by_h, carry = problem.work[1], problem.work[2], problem.work[3]
    for j in range(len(problem.dh)):
        score, direct, effect = problem.scores[j], problem.dh[j], 0.0
        for t in range(len(score)):
            effect = direct[t] + carry[t] * effect
            score[t] = by_h[t] * effect
        if j < len(problem.de):
            source = problem.de[j]
            for t in range(len(score)):
                score[t] += by_e[t] * source[t]
    return outer_product(problem.scores)


@kernel
def climb(problem: Problem, start: Array, rows: Array, floors: Array, tolerance: float) -> Optimum:
    return maximize(evaluate, information, problem, start, rows, floors, tolerance, BUDGET)
