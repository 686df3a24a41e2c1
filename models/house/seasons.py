"""What happened at the same time of the quarter, the year or the week before.

Earnings dates and central banks' meetings recur every 13 weeks, mostly on the same weekday.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from volhouse.models.history import Dates
from volhouse.models.numerics.compiled import Array, kernel
from volhouse.models.numerics.memory import Memory

Days = NDArray[np.int64]  # counted from 1970
_QUARTER = 91
_DAYS_KEPT = 12 * _QUARTER + 20  # as far as any window looks back
_DOUBT = 2  # days of no surprise that each mean starts from


class Calendar:
    def __init__(self, dates: Dates, days_per_year: int) -> None:
        self._dates, self._days_per_year = dates.astype("M8[D]"), days_per_year
        self.days: Days = self._dates.astype(np.int64)
        self.next_days = self.ahead(1)

    def ahead(self, n_rows: int) -> Days:
        """The day on which the price `n_rows` after each one is expected."""
        if 200 <= self._days_per_year <= 270:
            return np.busday_offset(self._dates, n_rows, roll="backward").astype(np.int64)
        return self.days + round(n_rows * 365.25 / self._days_per_year)

    def weekday_means(self, surprises: Array, is_early: NDArray[np.bool_], memory: Memory) -> Array:
        """For each day, the mean surprise so far on the weekday of the next.

        The early days count as no surprise on every weekday: the doubt that each mean starts from.
        """
        means = np.zeros(self.days.shape)
        weekdays, next_weekdays = self.days % 7, self.next_days % 7
        for weekday in range(7):
            on_weekday = np.where(is_early, 0, np.where(weekdays == weekday, surprises, np.nan))
            np.copyto(means, memory.mean(on_weekday, 250), where=next_weekdays == weekday)
        return means


class Recurrence:
    """A series of surprises, which are zero on average, to look up by date.

    It holds their running total and count on every day of the calendar, with a row a symbol.
    """

    def __init__(self, calendar: Calendar, surprises: Array, memory: Memory) -> None:
        days, is_known = calendar.days, ~np.isnan(surprises)
        last_day_kept = memory.recall(days.ravel()[:1] - 1)
        memory.keep(days[..., -1:])
        self._start = last_day_kept - _DAYS_KEPT + 1
        self._today = np.atleast_2d(days - self._start)

        def running(values: NDArray[Any], kind: type) -> NDArray[Any]:
            sums: NDArray[Any] = np.zeros((len(self._today), self._today.max() + 1), kind)
            sums[:, :_DAYS_KEPT] = memory.recall(np.zeros(_DAYS_KEPT, kind))
            np.put_along_axis(sums, self._today, np.atleast_2d(values), axis=1)
            sums[:, _DAYS_KEPT - 1 :] = sums[:, _DAYS_KEPT - 1 :].cumsum(axis=1)
            memory.keep_last(sums, _DAYS_KEPT, self._today[:, -1] + 1)
            return sums

        self._totals = running(np.where(is_known, surprises, 0), np.float64)
        self._counts = running(is_known, np.int32)

    def mean(self, first: Days, last: Days, quarters_ago: Sequence[int], slack: int) -> Array:
        """The mean surprise, for each day, from `first` to `last` in earlier quarters, with `slack`
        more days on each side.
        """
        firsts, lasts = np.atleast_2d(first - slack - self._start, last + slack - self._start)
        lags, means = _QUARTER * np.array(quarters_ago, np.int64), np.empty(firsts.shape)
        _window_means(self._totals, self._counts, self._today, firsts, lasts, lags, means)
        return means.reshape(first.shape)


@kernel
def _window_means(
    totals: Array,
    counts: NDArray[np.int32],
    today: Days,
    first: Days,
    last: Days,
    lags: Days,
    means: Array,
) -> None:
    for row in range(len(today)):
        for t in range(today.shape[1]):
            total, count = 0.0, 0.0
            for lag in lags:
                before, end = first[row, t] - lag - 1, min(last[row, t] - lag, today[row, t])
                if before < end:
                    total += totals[row, end] - totals[row, before]
                    count += counts[row, end] - counts[row, before]
            means[row, t] = total / (count + _DOUBT)
