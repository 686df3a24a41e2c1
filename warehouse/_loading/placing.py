"""Placing stamps in a market's days: which trading day, and which part of it."""

from typing import NamedTuple

import numpy as np

from .._markets import MINUTE, Market, Sessions, to_wall
from .._reading.source import Flags
from .._reading.stamps import DAY, Times
from .._settings import Stamp

NIGHT, OUTSIDE = -1, -2
_LONGEST_HOLIDAY = 21
_TAIFEX_LATEST_CLOSE = (16 * 60 + 15) * MINUTE  # of currency and gold futures


class Places(NamedTuple):
    days: Times
    segments: Times
    offsets: Times
    sessions: Sessions


def place(market: Market, utc: Times, is_daily_file: bool = False, at_end: bool = False) -> Places:
    """A session includes both its ends. Where one ends as the next opens, `at_end` decides.

    Night rows belong to the next trading day, and others outside the session to their own date.
    A TAIFEX daily file shows which day is next, even after a closure that no calendar knows.
    """
    wall = to_wall(utc, market.zone)
    dates, clock = np.divmod(wall, DAY)
    sessions = market.sessions(int(dates.min()), int(dates.max()))
    days, segments = dates.copy(), np.full(len(utc), OUTSIDE)
    if len(sessions.days):
        after = np.searchsorted(sessions.closes, utc)
        before = np.searchsorted(sessions.opens, utc, "right") - 1
        index = np.clip(after if at_end else before, 0, len(sessions.days) - 1)
        is_main = (sessions.opens[index] <= utc) & (utc <= sessions.closes[index])
        days = np.where(is_main, sessions.days[index], dates)
        segments = np.where(is_main, sessions.segments[index], OUTSIDE)

    if market.night:
        start, end = market.night
        is_evening, is_morning = clock >= start, clock <= end
        in_hours = is_evening & is_morning if start < end else is_evening | is_morning
        is_night = in_hours & (segments == OUTSIDE)
        traded = np.flatnonzero(np.bincount(days[segments >= 0] - days.min())) + days.min()
        if is_daily_file and len(traded):
            is_night &= ~((dates == traded[-1]) & is_evening & (clock <= _TAIFEX_LATEST_CLOSE))
        if is_night.any():
            earliest = dates[is_night] + (clock[is_night] >= DAY // 2)
            unlisted = traded[-1] + 1 if is_daily_file and len(traded) else earliest.min()
            open_days = traded
            if earliest.max() >= unlisted:
                latest = earliest.max() + _LONGEST_HOLIDAY
                open_days = np.union1d(market.trading_days(unlisted, latest), [*traded, latest])
            days[is_night], segments[is_night] = (
                open_days[np.searchsorted(open_days, earliest)],
                NIGHT,
            )
    return Places(days, segments, (wall - utc) // 1_000_000, sessions)


def lone_edges(utc: Times, has_trades: Flags, sessions: Sessions) -> tuple[Flags, Flags]:
    """Bars stamped at an open with none just before, and at a close with none just after."""
    stamps = np.unique(utc[has_trades])
    gaps = np.diff(stamps) > MINUTE
    firsts, lasts = (
        stamps[np.append(True, gaps)[: len(stamps)]],
        stamps[np.append(gaps, True)[: len(stamps)]],
    )
    at_open = np.isin(utc, np.intersect1d(firsts, sessions.opens))
    return at_open, np.isin(utc, np.intersect1d(lasts, sessions.closes))


def stamp_by_edges(utc: Times, has_trades: Flags, sessions: Sessions) -> Stamp | None:
    """Bars stamped at their start begin at the open; those stamped at their end reach the close.

    An auction can add a bar at the other edge, so one edge must clearly outnumber the other.
    """
    at_open, at_close = (
        len(np.unique(utc[edge])) for edge in lone_edges(utc, has_trades, sessions)
    )
    if at_open > 1.5 * at_close:
        return "start"
    return "end" if at_close > 1.5 * at_open else None
