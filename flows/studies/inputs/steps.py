"""The five-minute steps of each session: keeping them up to date, and reading them as arrays."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from volhouse.flows.engine.checks import code_version
from volhouse.flows.engine.contract import Subject
from volhouse.flows.engine.scope import Scope
from volhouse.models.intraday.session import Session, sessions_of
from volhouse.warehouse.batches import in_batches
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.rows import by_symbol
from volhouse.warehouse.store.sql_text import step_text

_LONGEST_HOLIDAY = 31
_MINUTES_AT_ONCE = 500_000


def renew_steps(store: Store, subjects: Sequence[Subject], scope: Scope) -> None:
    """Make the steps of the days whose bars have changed, and of each symbol's session to come."""
    symbols = [subject.name for subject in subjects]
    with store.transaction():
        store.execute(
            "create or replace temp table stepped_symbols as select unnest($symbols) as symbol",
            symbols=symbols,
        )
        store.run_step("intraday/found_days", symbols=symbols, version=code_version(store).digest)
        store.run_step("intraday/new_hours")
        for batch, since in store.rows(step_text("intraday/batches")):
            _make_steps(store, batch, since)
        if hours := _coming_hours(store, symbols):
            store.execute("delete from new_hours")
            store.insert_values("new_hours", hours)
            _make_steps(store, symbols, date.max)


def _make_steps(store: Store, symbols: list[str], since: date) -> None:
    store.run_step("intraday/traded_steps", symbols=symbols, since=since)
    store.run_step("intraday/grid", symbols=symbols)
    store.run_step("intraday/steps")


def _coming_hours(store: Store, symbols: list[str]) -> list[dict[str, Any]]:
    """Rows of `new_hours` for the next session of each symbol whose last one is over."""
    ended = defaultdict(list)
    for market, last_date, day in store.rows(
        """select market, trade_date,
            {'symbol': symbol, 'load_id': load_id, 'step_minutes': step_minutes,
                'bar_minutes': bar_minutes}
        from core.intraday_sessions join core.loaded_markets using (symbol)
        where symbol in $symbols qualify bool_and(is_over) over (partition by symbol)
            and day_no = max(day_no) over (partition by symbol)""",
        symbols=symbols,
    ):
        ended[market, last_date].append(day)
    return [
        day | part
        for (market, last_date), days in ended.items()
        for part in _session_after(store, market, last_date)
        for day in days
    ]


def _session_after(store: Store, market_name: str, last_date: date) -> list[dict[str, Any]]:
    """The parts of a market's next session. There are none past the end of its calendar."""
    from volhouse.warehouse.settings.markets import find_market

    first = np.datetime64(last_date).astype(int).item() + 1
    try:
        market = find_market(market_name, store.settings)
        day = int(market.trading_days(first, first + _LONGEST_HOLIDAY)[0])
        sessions = market.sessions(day, day)
    except (VolhouseError, IndexError):
        return []
    return [
        {
            "trade_date": np.datetime64(day, "D").item(),
            "segment": int(sessions.segments[i]),
            "opens_utc": sessions.opens[i].astype("M8[us]").item(),
            "closes_utc": sessions.closes[i].astype("M8[us]").item(),
            "timezone": market.zone,
        }
        for i in np.flatnonzero(sessions.days == day)
    ]


def read_sessions(store: Store, first_days: Mapping[str, int]) -> dict[str, list[Session]]:
    """Read each symbol's sessions from the day of that number on, with their profiles."""
    if not first_days:
        return {}
    store.execute(
        """create or replace temp table wanted_days as
        select unnest($symbols) as symbol, unnest($days) as first_day_no""",
        symbols=list(first_days),
        days=list(first_days.values()),
    )
    store.run_step("intraday/read_days")
    store.run_step("intraday/profile")
    since = store.value(
        "select min(trade_date) from read_days semi join step_profile using (symbol, day_no)"
    )
    steps = by_symbol(store.table(step_text("intraday/read_steps")))
    bars = by_symbol(store.table(step_text("intraday/bars"), symbols=list(first_days), since=since))
    return {symbol: list(sessions_of(steps[symbol], bars[symbol])) for symbol in steps}


class SessionReader(dict[str, list[Session]]):
    """Each symbol's sessions from its first day on. They are read when asked for, a group of
    symbols at a time, and only the last group is kept.
    """

    def __init__(
        self, store: Store, first_days: Mapping[str, int], minutes: Mapping[str, int]
    ) -> None:
        self._store, self._first_days = store, first_days
        groups = in_batches(first_days, _MINUTES_AT_ONCE, minutes.__getitem__)
        self._groups = {symbol: group for group in groups for symbol in group}

    def __missing__(self, symbol: str) -> list[Session]:
        self.clear()
        wanted = {name: self._first_days[name] for name in self._groups[symbol]}
        self.update(found := read_sessions(self._store, wanted))
        return found[symbol]
