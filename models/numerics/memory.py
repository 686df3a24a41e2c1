"""Recursions over days that can stop after any day and go on later, for many symbols at once.

A computation gets all that it needs of earlier days from a `Memory`. With a fresh one, it is given
one symbol's whole history. With the memories that such calls left, it is given only the new days,
as matrices with a row a symbol, and has the same results. Days are always the last axis.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .compiled import Array
from .lags import NO_MEAN, advance_means

Bytes = NDArray[np.uint8]


class Memory:
    """`kept` has a row a symbol, from `packed`. The calls must come in the same order as then."""

    def __init__(self, kept: Bytes | None = None) -> None:
        self._kept, self._n_bytes_read = kept, 0
        self._to_keep: list[NDArray[Any]] = []

    @property
    def is_fresh(self) -> bool:
        return self._kept is None

    def recall(self, start: NDArray[Any]) -> NDArray[Any]:
        """What the `keep` that follows this call kept last time; or else `start`, of that size."""
        if self._kept is None:
            return start
        first, self._n_bytes_read = self._n_bytes_read, self._n_bytes_read + start.nbytes
        return self._kept[:, first : self._n_bytes_read].view(start.dtype)

    def keep(self, values: NDArray[Any]) -> None:
        self._to_keep.append(values)

    def keep_last(self, values: NDArray[Any], count: int, stops: NDArray[np.int64]) -> None:
        """Keep the `count` values before each symbol's stop."""
        rows = np.atleast_2d(values)
        windows = sliding_window_view(rows, count, axis=-1)
        self.keep(windows[np.arange(len(rows)), stops - count])

    def packed(self) -> Bytes:
        """All that was kept, with a row a symbol."""
        return np.hstack([np.atleast_2d(values).view(np.uint8) for values in self._to_keep])

    def mean(self, x: Array, half_life: float) -> Array:
        """The mean of the known values so far, with weights that halve in `half_life` days."""
        state = np.array(self.recall(NO_MEAN), ndmin=2)
        self.keep(state)
        return advance_means(x, 0.5 ** (1 / half_life), state)

    def total(self, x: NDArray[Any]) -> Array:
        """The sum of all values up to each day."""
        totals: Array = np.concatenate([self.recall(np.zeros(1)), x], axis=-1).cumsum(axis=-1)
        self.keep(totals[..., -1:])
        return totals[..., 1:]

    def day_numbers(self, like: NDArray[Any]) -> Array:
        """For each day, how many came before it."""
        return self.total(np.ones(like.shape)) - 1

    def day_before(self, x: Array) -> Array:
        """x(t-1). The first day has none, and takes its own value."""
        return self._after(x.ravel()[:1], x)[..., :-1]

    def days_before(self, x: NDArray[Any], days: int) -> Array:
        """x(t-days); NaN until there is one."""
        return self._after(np.full(days, np.nan), x)[..., :-days]

    def last(self, x: NDArray[Any], days: int) -> Array:
        """The values of the last days, with NaN for those before the first."""
        return self._after(np.full(days, np.nan), x)[..., -days:]

    def sum_of_last(self, x: NDArray[Any], days: int) -> Array:
        """The sum of x(t-days+1) .. x(t). Days before the first count as zero."""
        windows = sliding_window_view(self._after(np.zeros(days), x)[..., 1:], days, axis=-1)
        return np.asarray(windows.sum(axis=-1))

    def known(self, x: Array, start: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int64]]:
        """The finite values in a row, after as many earlier ones as `start` has, in its type.

        Also gives, for each day, where those end that were known by then.
        """
        is_known = np.isfinite(x)
        in_a_row = np.take_along_axis(x, np.argsort(~is_known, axis=-1, kind="stable"), axis=-1)
        values = np.concatenate([self.recall(start), in_a_row.astype(start.dtype)], axis=-1)
        stops = len(start) + is_known.cumsum(axis=-1)
        self.keep_last(values, len(start), stops[..., -1])
        return values, stops

    def _after(self, start: Array, x: NDArray[Any]) -> Array:
        """x, after as many earlier days as `start` has."""
        values = np.concatenate([self.recall(start), x], axis=-1)
        self.keep(values[..., -len(start) :])
        return values
