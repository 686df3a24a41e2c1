"""How much a price moved within each day, by the best measure that the day has."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from volhouse.models.history import History
from volhouse.models.numerics.compiled import Array
from volhouse.models.numerics.memory import Memory

_ROUNDING = 1e-4  # a close may lie this far outside the high and the low
_WIDEST_RANGE = 12  # times the usual absolute return plus the day's own; a wider one is a misprint
_SMALLEST_BODY = 0.15


class DaySizes(NamedTuple):
    """`sizes` are on the scale of the absolute return, and equal it on a day with only a close.

    `measured_share` is the share of the latest days that had a range or a realized variance.
    """

    sizes: Array
    measured_share: Array


def day_sizes(history: History, memory: Memory) -> DaySizes:
    """The root of the session's variance plus the night's squared gap."""
    moves = np.abs(history.returns)
    within_day, gaps = _from_bars(history, memory)
    if history.realized_variance is not None:
        within_day = np.where(history.realized_variance > 0, history.realized_variance, within_day)
    measured = np.sqrt(within_day + gaps**2)
    is_measured = ~np.isnan(measured)
    moves_when_measured = np.where(is_measured, moves, np.nan)
    measured *= memory.mean(moves_when_measured, 250) / memory.mean(measured, 250)
    return DaySizes(
        sizes=np.where(is_measured, measured, moves),
        measured_share=memory.mean(is_measured.astype(float), 5),
    )


def _from_bars(history: History, memory: Memory) -> tuple[Array, Array]:
    """Half the squared log range, NaN where it is unsound; and the gap, zero where it is."""
    unknown = np.full(history.returns.shape, np.nan)
    opens, highs, lows, closes = (
        history.extras.get(name, unknown) for name in ("open", "high", "low", "close")
    )

    def is_inside(prices: Array) -> NDArray[np.bool_]:
        return np.asarray((prices <= highs * (1 + _ROUNDING)) & (prices >= lows * (1 - _ROUNDING)))

    moves, ranges, bodies = np.abs(history.returns), np.log(highs / lows), np.log(closes / opens)
    widest = _WIDEST_RANGE * (memory.day_before(memory.mean(moves, 16)) + moves)
    is_sound = (ranges > 0) & (ranges < widest) & is_inside(closes)
    has_open = is_sound & is_inside(opens)

    # From open to close is usually half of the range. Where it is next to nothing day after day,
    # the vendor's close is the price at the bar's start, and the range belongs to the next return.
    usual_body = memory.mean(np.where(has_open, np.abs(bodies) / ranges, np.nan), 20)
    is_sound &= ~(usual_body < _SMALLEST_BODY)

    # The gap is taken from the return, since many vendors adjust only the close for splits.
    gaps = np.where(is_sound & has_open, history.returns - bodies, 0.0)
    return np.where(is_sound, ranges**2 / 2, np.nan), gaps
