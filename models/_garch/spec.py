"""A model's parameters: their names, bounds and starting values.

The search moves each regime's own coefficients, so that "not negative" is a simple bound.
`to_reported` turns them into the papers' base-and-shift form.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from .._compiled import Array
from .distributions import FAMILIES, Shape
from .recursion import ALPHA, BETA, OMEGA, VOLUME

MAX_PERSISTENCE = 1 - 1e-6
_MIN_OMEGA = 1e-9  # of the sample variance


class Coefficient(NamedTuple):
    """A term's coefficient in the regimes given, reported under `name` less coefficient `base`."""

    name: str
    term: int
    after_bad_news: bool = True
    after_good_news: bool = True
    base: str | None = None


def _by_regime(name: str, term: int) -> tuple[Coefficient, Coefficient]:
    after_bad_news = Coefficient(name, term, after_good_news=False)
    after_good_news = Coefficient(f"{name}_shift", term, after_bad_news=False, base=name)
    return after_bad_news, after_good_news


VARIANCES = {
    "garch": (
        Coefficient("omega", OMEGA),
        Coefficient("alpha", ALPHA),
        Coefficient("beta", BETA),
        Coefficient("volume", VOLUME),
    ),
    "gjr": (
        Coefficient("omega", OMEGA),
        Coefficient("alpha", ALPHA, after_bad_news=False),
        Coefficient("gamma", ALPHA, after_good_news=False, base="alpha"),
        Coefficient("beta", BETA),
        Coefficient("volume", VOLUME),
    ),
    "tar": (
        *_by_regime("omega", OMEGA),
        *_by_regime("alpha", ALPHA),
        *_by_regime("beta", BETA),
        *_by_regime("volume", VOLUME),
    ),
}


class Bound(NamedTuple):
    """A constraint in words, and the parameters that have no standard error while it binds."""

    text: str
    names: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Spec:
    regressors: tuple[str, ...]
    ma: int
    variance: str
    dist: str
    has_volume: bool
    names: tuple[str, ...]
    loadings: Array
    shapes: tuple[Shape, ...]
    to_reported: Array
    rows: Array  # rows @ point >= floors
    floors: Array
    bounds: tuple[Bound, ...]

    @property
    def n_mean(self) -> int:
        return len(self.regressors) + self.ma

    def start(self, mean: Array, alpha: float, beta: float, level: float = 1.0) -> Array:
        """A symmetric model whose long-run variance is `level` times the sample's."""
        rest = (1 - alpha - beta) * level
        share = 0.2 if self.has_volume else 0.0
        by_term = (max(rest * (1 - share), _MIN_OMEGA), alpha, beta, rest * share)
        variance = [by_term[int(term)] for term in self.loadings[:, 0]]
        shapes = [1 / shape.start if shape.inverted else shape.start for shape in self.shapes]
        return np.array([*mean, *variance, *shapes])


@cache
def specify(
    regressors: tuple[str, ...], ma: int, variance: str, dist: str, has_volume: bool
) -> Spec:
    for argument, value, known in (("variance", variance, VARIANCES), ("dist", dist, FAMILIES)):
        if value not in known:
            raise ValueError(f"{argument} must be one of {', '.join(known)}, not {value!r}")
    coefficients = [c for c in VARIANCES[variance] if has_volume or c.term != VOLUME]
    shapes = FAMILIES[dist].shapes
    ma_names = [f"ma{lag}" for lag in range(1, ma + 1)]
    names = (*regressors, *ma_names, *(c.name for c in coefficients), *(s.name for s in shapes))
    to_reported = np.eye(len(names))
    for c in coefficients:
        if c.base:
            to_reported[names.index(c.name), names.index(c.base)] = -1
    rows, floors, bounds = zip(*_constraints(names, ma_names, coefficients, shapes), strict=True)
    loadings = np.array([c[1:4] for c in coefficients], dtype=float)
    return Spec(
        regressors=regressors,
        ma=ma,
        variance=variance,
        dist=dist,
        has_volume=has_volume,
        names=names,
        loadings=loadings,
        shapes=shapes,
        to_reported=to_reported,
        rows=np.array(rows),
        floors=np.array(floors),
        bounds=bounds,
    )


def _constraints(
    names: tuple[str, ...],
    ma_names: list[str],
    coefficients: list[Coefficient],
    shapes: tuple[Shape, ...],
) -> list[tuple[Array, float, Bound]]:
    unit = dict(zip(names, np.eye(len(names)), strict=True))
    constraints = []
    for c in coefficients:
        text = f"{c.base} + {c.name} = 0" if c.base else f"{c.name} = 0"
        floor = _MIN_OMEGA if c.term == OMEGA else 0.0
        constraints.append((unit[c.name], floor, Bound(text, (c.name,))))

    lasting = [c for c in coefficients if c.term in (ALPHA, BETA)]
    weights = [unit[c.name] * (c.after_bad_news + c.after_good_news) / 2 for c in lasting]
    bound = Bound("persistence = 1", tuple(c.name for c in lasting))
    constraints.append((-np.sum(weights, axis=0), -MAX_PERSISTENCE, bound))

    limit = 0.999 * len(ma_names)  # holds for every invertible MA(q) up to q = 3
    ma_terms = [Shape(name, 0.0, -limit, limit) for name in ma_names]
    for shape in [*ma_terms, *shapes]:
        for edge, sign in ((shape.low, 1), (shape.high, -1)):
            side, value = (-sign, 1 / edge) if shape.inverted else (sign, edge)
            bound = Bound(f"{shape.name} = {edge:g}", (shape.name,))
            constraints.append((side * unit[shape.name], side * value, bound))
    return constraints
