"""Materializing minute bars from their SQL, for the days that changed."""

from volhouse.warehouse._store import Store


def refresh_bars(store: Store, days: str) -> None:
    """`days` is a query for (symbol, trade_date). Call inside a transaction, tape attached."""
    store.execute(f"create or replace temp table changed_days as select distinct * from ({days})")
    for table in ("traded_bars", "contract_days", "suspect_ticks"):
        store.execute(
            f"""delete from core.{table} as old using changed_days as days
            where old.symbol = days.symbol and old.trade_date = days.trade_date"""
        )
    for step in ("inputs", "minutes", "traded_bars", "suspect_ticks"):
        store.run_file(f"refresh/{step}.sql")
