"""The tails of a moving window of past values: quantiles, tail means, and the outcome's rank."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .compiled import Array, kernel
from .memory import Memory

Singles = NDArray[np.float32]
Places = NDArray[np.int64]
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class Lines(NamedTuple):
    """The figures `base + slope * x`, by side (low, then high), level and day.

    While a window fills, its tails move a little on each day. Base and slope change only when a
    value enters or leaves the tail, so they take far less room than the figures do.
    """

    base: Array
    slope: Array
    x: Array

    @property
    def values(self) -> Array:
        return self.base + self.slope * self.x

    def times(self, factor: Array | float) -> "Lines":
        return Lines(self.base * factor, self.slope * factor, self.x)


class Tails(NamedTuple):
    """The two tails of each day's window, which is `n_lacking` values short of full.

    The x of `quantiles` is that number. The x of `means` is that number over the values it has.
    """

    quantiles: Lines
    means: Lines
    n_lacking: Array


def evenly_spread(count: int) -> Array:
    """Probabilities, in an order in which any stretch of them covers 0 to 1 evenly."""
    ranks = np.argsort(np.argsort(np.arange(count) * _GOLDEN_RATIO % 1))
    return (ranks + 1) / (count + 1)


class Window:
    """On each day, the last `size` outcomes that are known then, in single precision.

    `outcomes` has, on each day, that of the origin `delay` days before, or NaN. `stand_ins` count
    as outcomes from before the first day.
    """

    def __init__(
        self, outcomes: Array, delay: int, size: int, stand_ins: Array, memory: Memory
    ) -> None:
        self._outcomes, self._size = outcomes, size
        # Infinity stands for a value that is lacking, and sorts last.
        start = np.append(np.full(size + delay - len(stand_ins), np.inf), stand_ins)
        values, stops = memory.known(outcomes, start.astype(np.float32))
        self._values, self._stops = np.atleast_2d(values, stops)
        self._first_stop = len(start)
        n_since_origin = memory.sum_of_last(np.isfinite(outcomes), delay)
        self._stops_at_origin = self._stops - n_since_origin.astype(np.int64)

    def tails(self, levels: Array, with_means: bool = True) -> Tails:
        """With n values, the quantile at p is the one of rank p (n + 1), which a new value falls
        below with probability p. The mean is that of the p n outermost.
        """
        first, shape = self._first_stop, self._outcomes.shape
        ordered = np.sort(self._values[:, first - self._size : first], axis=-1)
        lines = np.zeros((4, 2, len(levels), *self._stops.shape))
        n_lacking = np.empty(self._stops.shape)
        _roll(self._values, first, self._stops, ordered, levels, with_means, lines, n_lacking)
        lines, n_lacking = lines.reshape(4, 2, len(levels), *shape), n_lacking.reshape(shape)
        means = Lines(lines[2], lines[3], n_lacking / (self._size - n_lacking))
        return Tails(Lines(lines[0], lines[1], n_lacking), means, n_lacking)

    def probabilities(self) -> Array:
        """How likely the window of each outcome's origin made a value below it."""
        found = np.empty(self._stops.shape)
        _rank(self._values, self._stops, self._stops_at_origin, self._size, found)
        return np.where(np.isfinite(self._outcomes), found.reshape(self._outcomes.shape), np.nan)


@kernel
def _roll(
    values: Singles,
    first_stop: int,
    stops: Places,
    windows: Singles,
    levels: Array,
    with_means: bool,
    lines: Array,
    n_lacking: Array,
) -> None:
    size = windows.shape[1]
    for row in range(len(stops)):
        ordered, stop = windows[row], first_stop
        n = _count_below(ordered, np.float32(math.inf))
        for t in range(stops.shape[1]):
            if stops[row, t] > stop:
                _replace(ordered, values[row, stop - size], values[row, stop])
                stop, n = stop + 1, min(n + 1, size)
            n_lacking[row, t] = size - n
            for level in range(len(levels)):
                p = levels[level]
                rank, count = int(p * (n + 1)), int(p * n)
                for side in range(2):
                    end, inwards = (0, 1) if side == 0 else (n - 1, -1)
                    outer = np.float64(ordered[end + inwards * (rank - 1)])
                    gap = ordered[end + inwards * rank] - outer
                    lines[0, side, level, row, t] = outer + (p * (size + 1) - rank) * gap
                    lines[1, side, level, row, t] = -p * gap * (n < size)
                    if with_means:
                        edge, excess = np.float64(ordered[end + inwards * count]), 0.0
                        first = 0 if side == 0 else n - count
                        tail = ordered[first : first + count]
                        for i in range(count):
                            excess += tail[i] - edge
                        lines[2, side, level, row, t] = edge + excess / (p * size)
                        lines[3, side, level, row, t] = excess / (p * size) * (n < size)


@kernel
def _rank(values: Singles, stops: Places, earlier_stops: Places, size: int, found: Array) -> None:
    for row in range(len(stops)):
        for t in range(stops.shape[1]):
            window = values[row, earlier_stops[row, t] - size : earlier_stops[row, t]]
            outcome, n_below = values[row, stops[row, t] - 1], np.int32(0)
            for i in range(size):
                n_below = np.int32(n_below + (window[i] < outcome))
            low, high = 0, size  # the lacking values come first
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if window[middle] == math.inf else (low, middle)
            found[row, t] = (n_below + 0.5) / (size - low + 1)


@kernel
def _replace(ordered: Singles, old: np.float32, new: np.float32) -> None:
    old_place, new_place = _count_below(ordered, old), _count_below(ordered, new)
    if new_place > old_place:
        between = ordered[old_place:new_place]
        for i in range(len(between) - 1):
            between[i] = between[i + 1]
        between[-1] = new
    else:
        between = ordered[new_place : old_place + 1]
        for i in range(len(between) - 1, 0, -1):
            between[i] = between[i - 1]
        between[0] = new


@kernel
def _count_below(ordered: Singles, value: np.float32) -> int:
    low, high = 0, len(ordered)
    while low < high:
        middle = (low + high) // 2
        if ordered[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low
