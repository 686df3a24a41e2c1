"""The volatility of each symbol's whole market, for the house model to use on request."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from volhouse.models.history import Dates
from volhouse.models.house.market import market_levels
from volhouse.models.numerics.compiled import Array
from volhouse.warehouse.batches import in_batches
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.rows import by_symbol
from volhouse.warehouse.store.sql_text import listed
from volhouse.warehouse.versions import digest_of

_SYMBOLS_AT_ONCE = 200


class Market(NamedTuple):
    """Its features by name, and the dates from which each value is known to its symbols."""

    known_from: Dates
    features: dict[str, Array]


# The markets that were last computed, by the state of their symbols. Each stage asks many times.
_latest: dict[str, dict[str, Market]] = {}


def market_symbols(store: Store) -> list[str]:
    """The symbols on which any market's volatility rests; none unless the settings ask for it."""
    if not store.settings.house.market_driver:
        return []
    return store.column("select symbol from core.market_members order by symbol")


def markets_by_symbol(store: Store) -> dict[str, Market]:
    if not store.settings.house.market_driver:
        return {}
    states = store.rows(
        "from core.symbol_states join core.market_members using (symbol) order by 1"
    )
    key = digest_of(store.revision(), states)
    if key not in _latest:
        _latest.clear()
        _latest[key] = dict(_markets(store))
    return _latest[key]


def _markets(store: Store) -> Iterator[tuple[str, Market]]:
    """Symbols without a market may close at different hours, so theirs counts from the next day."""
    for symbols, market in store.rows(
        """select list(symbol order by symbol), any_value(market) from core.market_members
        group by group_no"""
    ):
        dates, features = market_levels(_returns(store, symbols))
        found = Market(dates + int(market is None), features)
        yield from ((symbol, found) for symbol in symbols if len(dates))


def _returns(store: Store, symbols: Sequence[str]) -> Iterator[tuple[Dates, Array]]:
    for batch in in_batches(symbols, _SYMBOLS_AT_ONCE):
        table = store.table(
            f"""select symbol, trade_date, return_pct from core.daily_returns
            where {listed("symbol", "symbols")} order by symbol, trade_date""",
            symbols=batch,
        )
        for days in by_symbol(table).values():
            yield days["trade_date"], days["return_pct"]
