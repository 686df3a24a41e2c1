"""Keeping up to date what the views need of each symbol: bars, settings and price checks."""

import hashlib
import logging
from datetime import date

from ._bars import refresh_bars
from ._errors import VolhouseError
from ._sqltext import literal, one_of
from ._store import Store, in_groups

log = logging.getLogger("volhouse")
_DAYS_PER_YEAR = 252
_QUICK_CHECK_DAYS = 200_000
_EPOCH = date(1970, 1, 1)


def sync_symbols(store: Store, thorough: bool = False) -> None:
    """Does nothing, quickly, unless the loads or the settings have changed.

    Checking prices reads a symbol's whole history, so much of that waits for a `thorough` call.
    """
    if suspects := refresh_bars(store):
        log.warning("warning: %d prices jump and revert at once; see mart.suspect_ticks", suspects)
    _sync_settings(store)
    days = dict(store.rows("select symbol, n_days from core.unchecked_symbols order by symbol"))
    if thorough or sum(days.values()) <= _QUICK_CHECK_DAYS:
        for symbols in in_groups(list(days), 250):
            chosen = one_of("symbol", symbols)
            with store.transaction():
                store.refresh("price_warnings", symbols)
                store.execute(
                    f"""delete from meta.checks where study = 'prices' and {chosen};
                    insert into meta.checks
                    select 'prices', symbol, '', state from core.symbol_states where {chosen}"""
                )


def _sync_settings(store: Store) -> None:
    settings = store.settings
    loads = store.rows("select count(*), max(load_id), sum(n_rows) from meta.load_symbols")
    state = repr((loads, settings.symbols, settings.markets, settings.intraday.window))
    token = hashlib.sha256(state.encode()).hexdigest()
    if token == store.value("select token from meta.checks where study = 'symbols'"):
        return

    symbols = []
    spans: dict[str, tuple[date, date]] = {}
    for symbol, loaded_as, first, last in store.rows(
        """select symbol, arg_max(market, load_id), min(first_date), max(last_date)
        from meta.load_symbols group by symbol order by symbol"""
    ):
        own = settings.of(symbol)
        if market := own.market or loaded_as:
            earliest, latest = spans.get(market, (first, last))
            spans[market] = min(earliest, first), max(latest, last)
        start, _, end = (own.window or settings.intraday.window or "").partition("-")
        symbols.append(
            {"symbol": symbol, "market": market, "days_per_year": _DAYS_PER_YEAR}
            | {"window_start": start or None, "window_end": end or None}
        )
    with store.transaction():
        store.execute("delete from core.symbols; delete from core.market_days")
        store.insert_values("core.symbols", symbols)
        for market, (first, last) in spans.items():
            _add_market(store, market, first, last)
        store.execute("delete from meta.checks where study = 'symbols'")
        store.execute(f"insert into meta.checks values ('symbols', '', '', '{token}')")


def _add_market(store: Store, name: str, first: date, last: date) -> None:
    from ._markets import find_market

    try:
        market = find_market(name, store.settings)
    except VolhouseError as error:
        raise VolhouseError(f"{store.home.settings}: the market of a symbol: {error}") from None
    days = market.trading_days((first - _EPOCH).days, (last - _EPOCH).days)
    store.execute(
        f"""insert into core.market_days
        select {literal(name)}, date '1970-01-01' + unnest({days.tolist()}::integer[]);
        update core.symbols set days_per_year = {market.days_per_year}
        where market = {literal(name)}"""
    )
