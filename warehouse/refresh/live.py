"""The live figures: what the house model says from each symbol's and portfolio's latest days.

They are copied out of the research, so that a run with --start or --end leaves them as they are.
"""

from collections.abc import Sequence

from volhouse.warehouse.store.connection import Store

_TABLES = ("outlook", "risk", "recent_risk", "caveats", "states")  # each may read those before
_INTRADAY_TABLES = ("intraday_outlook", "intraday_risk")


def forget_live(store: Store, symbols: Sequence[str], portfolios: Sequence[str] = ()) -> None:
    """Delete the live figures. Call inside a transaction."""
    _clear(store, (*_TABLES, *_INTRADAY_TABLES), symbols)
    store.execute("delete from live.recent_books where portfolio in $names", names=portfolios)


def renew_live(store: Store, symbols: Sequence[str]) -> None:
    with store.transaction():
        _clear(store, _TABLES, symbols)
        for step in ("house_jobs", "last_moves", *_TABLES, "jump_caveats", "small_jumps"):
            store.run_step(f"live/{step}")
        if store.settings.house.market_driver:
            store.run_step("live/missing_market")
        if pairs := [(own, other) for own in symbols for other in store.settings.drivers_of(own)]:
            driven, drivers = map(list, zip(*pairs, strict=True))
            store.run_step("live/missing_drivers", symbols=driven, drivers=drivers)


def renew_live_books(store: Store, portfolios: Sequence[str]) -> None:
    with store.transaction():
        forget_live(store, [], portfolios)
        store.run_step("live/recent_books", portfolios=portfolios)


def renew_live_intraday(store: Store, symbols: Sequence[str]) -> None:
    with store.transaction():
        _clear(store, _INTRADAY_TABLES, symbols)
        for table in _INTRADAY_TABLES:
            store.run_step(f"live/{table}", symbols=symbols)


def _clear(store: Store, tables: Sequence[str], symbols: Sequence[str]) -> None:
    """Delete the symbols' rows. They stay chosen, for the steps that follow."""
    store.choose(symbols)
    for table in tables:
        store.execute(f"delete from live.{table} where symbol in (from chosen_symbols)")
