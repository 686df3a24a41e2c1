"""The one rule by which a forecast or a risk figure is too wild to act on.

It is judged by the symbol's own latest moves up to the origin; an unchanged price is not a move,
and a steady carry is no part of one. A daily volatility is plausible if it is

- at least a third of the mean absolute size of the last 60 moves, and
- at most four times the root mean square of the last 20 or of the last 250, whichever is more.

A stock that moves by 1% on average, with a root mean square of 1.4%, thus has a range of 0.33% to
5.6% a day, which is 5% to 89% a year.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from volhouse.models.numerics.compiled import Array
from volhouse.models.numerics.memory import Memory

from .drift import drift


class Range(NamedTuple):
    """Of the daily volatility, for each origin. NaN until the price has moved."""

    lowest: Array
    highest: Array

    def holds(self, volatilities: Array) -> NDArray[np.bool_]:
        return (self.lowest <= volatilities) & (volatilities <= self.highest)


def plausible_range(returns: Array, first_origin: int = 0, memory: Memory | None = None) -> Range:
    memory, has_moved = memory or Memory(), returns != 0
    moves = np.where(has_moved, np.abs(returns - drift(returns, memory)), 0)
    n_moves = memory.total(has_moved)

    def mean_of_last(count: int, values: Array) -> Array:
        totals = memory.total(values)
        by_move, stops = memory.known(np.where(has_moved, totals, np.nan), np.zeros(count + 1))
        before = np.take_along_axis(by_move, stops - count - 1, axis=-1)
        return np.asarray((totals - before) / np.minimum(n_moves, count))[..., first_origin:]

    with np.errstate(invalid="ignore"):
        usual = mean_of_last(60, moves)
        wild = np.sqrt(np.maximum(mean_of_last(20, moves**2), mean_of_last(250, moves**2)))
    return Range(usual / 3, 4 * wild)
