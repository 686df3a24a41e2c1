"""Keeping up to date what the views need of each symbol: its settings, bars and daily series."""

from datetime import date
from typing import Any

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.versions import digest_of, version_of

from .bars import queue_symbols, refresh_bars
from .books import sync_positions
from .scores import make_owed_scores
from .series import queue_series, refresh_series, set_days_per_year

_EPOCH = date(1970, 1, 1)
# A change in one of these columns of core.symbols can change any day of the symbol's series.
_SERIES_SETTINGS = ("market", "calendar", "keeps_spikes", "source", "quote")
# These are measured from the series. A new symbol starts with the usual values.
_MEASURED = {"row_days": 1, "week_days": 5}


def sync_symbols(store: Store) -> None:
    """Bring every symbol's bars and daily series up to date.

    It does nothing, quickly, unless the loads, the exclusions, the settings or the code changed.
    """
    version = version_of(store.home, "volhouse.warehouse.refresh").digest
    if version != store.version("refresh"):
        with store.transaction():
            _queue_everything(store)
            store.keep_version("refresh", version)
    _sync_settings(store)
    refresh_bars(store)
    refresh_series(store)
    sync_positions(store)
    make_owed_scores(store)


def _queue_everything(store: Store) -> None:
    """Have all that was derived from the loads made again."""
    if symbols := store.column("select distinct symbol from meta.load_symbols"):
        from volhouse.warehouse.loading.daily.rebase import reconcile_again

        reconcile_again(store, symbols, since_load=0)
        queue_symbols(store, symbols)
    store.execute("update core.markets set calendar = ''")
    store.keep_version("symbols", "")


def _sync_settings(store: Store) -> None:
    settings = store.settings
    loads = store.rows("select count(*), max(load_id), sum(n_rows) from meta.load_symbols")
    token = digest_of(loads, settings.for_results)
    if token == store.version("symbols"):
        return

    before = {row["symbol"]: row for row in store.table("from core.symbols").to_pylist()}
    with store.transaction():
        symbols = _symbol_rows(store)
        changed, respiked = [], []
        for row in symbols:
            old = before.get(row["symbol"])
            row |= {name: old[name] if old else usual for name, usual in _MEASURED.items()}
            if not old or any(row[name] != old[name] for name in _SERIES_SETTINGS):
                changed.append(row["symbol"])
            if old and row["keeps_spikes"] != old["keeps_spikes"]:
                respiked.append(row["symbol"])
        store.execute("delete from core.symbols")
        store.insert_values("core.symbols", symbols)
        set_days_per_year(store)
        queue_series(store, changed)
        queue_symbols(store, respiked)
        store.keep_version("symbols", token)


def _symbol_rows(store: Store) -> list[dict[str, Any]]:
    """The rows of core.symbols, as far as the settings give them. Also lists the markets' days."""
    settings = store.settings
    # Prices outrank returns, and both outrank bars.
    sources = dict(
        store.rows(
            """select symbol, min(measure) from raw.daily_prices
            where measure in ('price', 'return') group by symbol"""
        )
    )
    rows = []
    years: dict[str, set[int]] = {}
    for symbol, loaded_in, loaded_as, looks_like_rate, first, last in store.rows(
        """select symbol, arg_max(coalesce(market, stated_market), load_id),
            arg_max(quote, load_id), bool_or(looks_like_rate), min(first_date), max(last_date)
        from meta.load_symbols group by symbol order by symbol"""
    ):
        own = settings.of(symbol)
        market = own.market or loaded_in or settings.prices.market
        if market:
            years.setdefault(market, set()).update((first.year, last.year + 1))
        start, _, end = (own.window or settings.intraday.window or "").partition("-")
        keeps_spikes = settings.prices.keep_spikes if own.keep_spikes is None else own.keep_spikes
        rows.append(
            {
                "symbol": symbol,
                "market": market,
                "calendar": repr(settings.markets.get(market or "")),
                "has_own_market": bool(own.market or loaded_in),
                "quote": own.quote or loaded_as or "price",
                "may_be_rate": bool(looks_like_rate) and not (own.quote or loaded_as),
                "days_per_year": 0,
                "keeps_spikes": keeps_spikes,
                "source": sources.get(symbol, "bars"),
                "window_start": start or None,
                "window_end": end or None,
            }
        )
    for market, found in years.items():
        _list_market_days(store, market, min(found), max(found))
    return rows


def _list_market_days(store: Store, name: str, first_year: int, last_year: int) -> None:
    """Store the market's trading days, for whole years, since a calendar takes a second to build.

    The year after the last price is listed too, since it says when the next price is due.
    """
    calendar = repr((store.settings.markets.get(name), first_year, last_year))
    if calendar == store.value("select calendar from core.markets where market = $name", name=name):
        return
    from volhouse.warehouse.settings.markets import find_market

    try:
        market = find_market(name, store.settings)
    except VolhouseError as error:
        raise VolhouseError(f"{store.home.settings}: the market of a symbol: {error}") from None
    first, last = (date(first_year, 1, 1) - _EPOCH).days, (date(last_year, 12, 31) - _EPOCH).days
    days = market.trading_days(first, last)
    for table in ("markets", "market_days"):
        store.execute(f"delete from core.{table} where market = $name", name=name)
    store.execute(
        "insert into core.market_days select $name, date '1970-01-01' + unnest($days::integer[])",
        name=name,
        days=days.tolist(),
    )
    row = {"market": name, "calendar": calendar, "days_per_year": market.days_per_year}
    store.insert_values("core.markets", [row | {"calendar_end": market.calendar_end(first, last)}])
