"""Fitting a model: check and rescale the data, search, and report in the caller's units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from .._compiled import Array
from .._covariance import Errors, covariance, differenced_hessian
from .._estimate import Estimate, Status
from .._optimize import LOOSE, STALLED, TIGHT
from .distributions import distribution
from .recursion import OMEGA, VOLUME, Problem, evaluate, information
from .search import binding, pose, search
from .spec import Spec, specify

MIN_OBSERVATIONS = 100
_MAX_TIED_SHARE = 0.9


@dataclass(frozen=True, kw_only=True)
class GarchFit(Estimate):
    """An estimate with its residuals and conditional variances, one for each observation used."""

    residuals: Array = field(default_factory=lambda: np.empty(0), repr=False, compare=False)
    variances: Array = field(default_factory=lambda: np.empty(0), repr=False, compare=False)

    @property
    def standardized_residuals(self) -> Array:
        return self.residuals / np.sqrt(self.variances)


def fit_garch(
    returns: ArrayLike,
    ar: int = 0,
    ma: int = 0,
    variance: str = "garch",
    dist: str = "normal",
    volume: ArrayLike | None = None,
    *,
    errors: Errors = "sandwich",
) -> GarchFit:
    """Fit an ARMA mean and a GARCH-type variance jointly, by maximum likelihood.

        r(t) = mu + ar1 r(t-1) + ... + ma1 e(t-1) + ... + e(t),    e(t) = sqrt(h(t)) z(t)

    With e = e(t-1) and h = h(t-1), `variance` chooses h(t):

        garch   omega + alpha e² + beta h
        gjr     garch + gamma e² 1[e < 0]
        tar     garch + 1[e > 0] (omega_shift + alpha_shift e² + beta_shift h)

    `dist` is that of z: normal, t (nu), ged (nu) or skewt (nu, skew). `volume` is the unlagged
    series, as long as `returns`; its lag enters h(t). The first `ar` returns (at least one, with
    volume) serve as lags only. `errors` is "sandwich", "hessian" or "opg" (outer product).

    A wrong argument raises ValueError. Data that cannot be fitted does not: see `status`.
    """
    if not all(isinstance(order, int | np.integer) and order >= 0 for order in (ar, ma)):
        raise ValueError(f"ar and ma must be whole numbers from 0 up, not {ar!r} and {ma!r}")
    if errors not in get_args(Errors):
        raise ValueError(f"errors must be one of {', '.join(get_args(Errors))}, not {errors!r}")
    y = _series("returns", returns)
    first = min(max(ar, volume is not None), len(y))
    lag_volume = None
    if volume is not None:
        traded = _series("volume", volume)
        if len(traded) != len(y) or (traded < 0).any():
            raise ValueError(f"volume must be {len(y)} values, one a return, and none negative")
        lag_volume = traded[first - 1 : -1]
    lags = {f"ar{lag}": np.roll(y, lag)[first:] for lag in range(1, ar + 1)}
    return estimate(y[first:], lags, ma, variance, dist, lag_volume, errors=errors)


def _series(name: str, values: ArrayLike) -> Array:
    series = np.asarray(values, dtype=float)
    if series.ndim != 1:
        raise ValueError(f"{name} must be one series, not an array of shape {series.shape}")
    if not np.isfinite(series).all():
        position = np.flatnonzero(~np.isfinite(series))[0]
        raise ValueError(f"{name}[{position}] is {series[position]}: drop or fill such values")
    return series


def why_unfit(y: Array, minimum: int = MIN_OBSERVATIONS) -> str | None:
    """Why no volatility model should be fitted to these returns, if so."""
    if len(y) < minimum:
        return f"too short: {len(y)} returns, and at least {minimum} are needed"
    tiny = 1e-9 * abs(y[0])
    if abs(y[1] - y[0]) <= tiny and np.ptp(y) <= tiny:
        return "flat: the returns do not vary"
    if (zeros := 1 - np.count_nonzero(y) / len(y)) > _MAX_TIED_SHARE:
        return f"nearly flat: {zeros:.0%} of the returns are zero"
    return None


def estimate(
    y: Array,
    regressors: Mapping[str, Array],
    ma: int = 0,
    variance: str = "garch",
    dist: str = "normal",
    lag_volume: Array | None = None,
    *,
    errors: Errors | None = "sandwich",
    start: Mapping[str, float] | None = None,
    is_refit: bool = False,
) -> GarchFit:
    """`fit_garch` with given regressors (besides the constant) and volume already lagged.

    `start` holds parameters of this model, or of one nested in it; the fit is never worse.
    `is_refit` says that they were estimated on nearly the same days.
    """
    spec = specify(("mu", *regressors), ma, variance, dist, lag_volume is not None)
    reason = why_unfit(y, max(MIN_OBSERVATIONS, 10 * len(spec.names)))
    if not reason and lag_volume is not None and np.ptp(lag_volume) == 0:
        reason = "the volume does not vary, so its effect cannot be told from omega"
    if reason:
        return GarchFit(n_obs=len(y), status="skipped", message=reason)

    problem, scale, units = _rescaled(spec, y, regressors, lag_volume)
    if start is None and variance == "tar":
        start = estimate(y, regressors, ma, "garch", dist, lag_volume, errors=None).params
    first = _from_reported(spec, start, units) if start else None
    point, value, promised_gain = search(spec, problem, first, TIGHT if errors else LOOSE, is_refit)
    residuals, variances = problem.e * scale, problem.h * scale**2

    reported, slopes = _to_reported(spec, point, units)
    active = binding(spec, point)
    status: Status = "boundary" if len(active) else "converged"
    notes = [f"on a bound: {spec.bounds[i].text}" for i in active]
    std_errors: dict[str, float | None] = dict.fromkeys(spec.names)
    if _is_spike(y, variances, dist, dict(zip(spec.names, reported.tolist(), strict=True))):
        status = "failed"
        notes = ["the likelihood has a spike on the returns of zero; look for stale prices"]
    elif not promised_gain <= STALLED:
        status = "failed"
        notes = ["the search stopped short of an optimum; look for outliers or stale prices"]
    elif errors and (spread := _covariance(spec, problem, point, errors)) is not None:
        bound = {name for i in active for name in spec.bounds[i].names}
        squares = np.einsum("ij,jk,ik->i", slopes, spread, slopes).tolist()
        for name, square in zip(spec.names, squares, strict=True):
            std_errors[name] = math.sqrt(square) if name not in bound and square > 0 else None
    elif errors:
        notes.append("no standard errors: the likelihood is flat in some direction")
    return GarchFit(
        params=dict(zip(spec.names, reported.tolist(), strict=True)),
        std_errors=std_errors,
        n_obs=len(y),
        log_likelihood=value - len(y) * math.log(scale),
        status=status,
        message="; ".join(notes),
        residuals=residuals,
        variances=variances,
    )


def _is_spike(y: Array, variances: Array, dist: str, params: Mapping[str, float]) -> bool:
    """Whether the fit earns its likelihood by expecting no move at all where the price stood still.

    That is so if, on such a day, the middle half of its density is narrower than a quarter of a
    small move. A small move is the one that nine in ten exceed.
    """
    is_still = y == 0
    if not is_still.any():
        return False
    narrowest = math.sqrt(variances[is_still].min())
    if dist in ("t", "skewt"):
        narrowest *= math.sqrt(1 - 2 / params["nu"])  # the scale of the t, not its deviation
    if narrowest > 0.25 * np.abs(y).mean() / (1 - is_still.mean()):
        return False  # the usual case, which spares the quantiles
    lower, upper = distribution(dist, params).quantile(np.array([0.25, 0.75]))
    width = (upper - lower) * math.sqrt(variances[is_still].min())
    return bool(width < 0.25 * np.quantile(np.abs(y[~is_still]), 0.1))


def _rescaled(
    spec: Spec, y: Array, regressors: Mapping[str, Array], lag_volume: Array | None
) -> tuple[Problem, float, Array]:
    """The problem on data of order one, the scale of y, and the unit of each parameter."""
    centred = y - y.sum() / len(y)
    scale = math.sqrt(centred @ centred / len(y))
    x = np.ones((1 + len(regressors), len(y)))
    units = [scale]
    for row, values in zip(x[1:], regressors.values(), strict=True):
        size = math.sqrt(values @ values / len(y)) or 1.0
        np.divide(values, size, out=row)
        units.append(scale / size)
    typical_volume = 1.0 if lag_volume is None else float(lag_volume.mean())
    by_term = {OMEGA: scale**2, VOLUME: scale**2 / typical_volume}
    units += [1.0] * spec.ma + [by_term.get(term, 1.0) for term in spec.loadings[:, 0].tolist()]
    volume = None if lag_volume is None else lag_volume / typical_volume
    return pose(spec, y / scale, x, volume), scale, np.array(units + [1.0] * len(spec.shapes))


def _to_reported(spec: Spec, point: Array, units: Array) -> tuple[Array, Array]:
    """The reported parameters, and their derivatives with respect to the searched ones."""
    slopes = units[:, None] * spec.to_reported
    reported = slopes @ np.where(np.abs(point) < 1e-13, 0.0, point)
    for i, shape in enumerate(spec.shapes, len(point) - len(spec.shapes)):
        if shape.inverted:
            reported[i], slopes[i, i] = 1 / point[i], -1 / point[i] ** 2
    return reported, slopes


def _from_reported(spec: Spec, params: Mapping[str, float], units: Array) -> Array:
    point: Array = np.abs(spec.to_reported) @ ([params.get(n, 0.0) for n in spec.names] / units)
    for i, shape in enumerate(spec.shapes, len(point) - len(spec.shapes)):
        value = params.get(shape.name, shape.start)
        point[i] = 1 / value if shape.inverted else value
    return point


def _covariance(spec: Spec, problem: Problem, point: Array, kind: Errors) -> Array | None:
    """The problem must be evaluated at the point. TAR's regimes are held as they are."""
    outer = information(problem)
    gradient = problem.scores.sum(axis=1)
    smooth = problem._replace(hold_regimes=spec.variance == "tar")

    def gradient_at(moved: Array) -> Array:
        return evaluate(smooth, moved)[1]

    def hessian() -> Array:
        spread = 1 / np.sqrt(np.diag(outer) + 1.0)
        matrix = differenced_hessian(gradient_at, point, gradient, 1e-6 * spread)
        if spec.dist == "ged":
            # The curvature in the mean is infinite at a zero residual: average over ±1 s.e.
            for i, move in enumerate(np.diag(spread)[: spec.n_mean]):
                change = gradient_at(point + move) - gradient_at(point - move)
                matrix[i] = matrix[:, i] = change / (2 * spread[i])
        return matrix

    return covariance(kind, hessian, outer, spec.rows[binding(spec, point)])
