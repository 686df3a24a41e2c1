"""Storing daily rows once, however many loads repeat them.

A load stores only the rows that differ from the stored ones. For the others it notes the spans of
days in raw.daily_repeats, so that they outlast the removal of the load that stored them.
"""

from collections.abc import Sequence

import pyarrow as pa

from volhouse.warehouse.store.connection import Store

_KEY = "symbol, contract, measure"


def add_daily_rows(store: Store, load_id: int, rows: pa.Table) -> None:
    """The load's own rows of meta.load_symbols must be there."""
    store.execute(
        """create or replace temp table shared_spans as
        select distinct symbol, new.first_date, new.last_date
        from meta.load_symbols as new join meta.load_symbols as old using (symbol)
        where new.load_id = $id and old.load_id < $id and old.market is null
            and old.first_date <= new.last_date and old.last_date >= new.first_date""",
        id=load_id,
    )
    if store.value("select count(*) from shared_spans"):
        _add_changed_rows(store, load_id, rows)
    else:
        store.insert("raw.daily_prices", rows, load_id=load_id)
    store.execute(
        """insert into core.stale_series
        select symbol, min(trade_date) from raw.daily_prices where load_id = $id group by symbol""",
        id=load_id,
    )


def _add_changed_rows(store: Store, load_id: int, rows: pa.Table) -> None:
    store.execute("create or replace temp table new_rows as from raw.daily_prices limit 0")
    store.insert("new_rows", rows, load_id=load_id)
    store.run_step("loads/changed_rows")


def hand_over_rows(store: Store, load_ids: Sequence[int]) -> None:
    """Before these loads are removed, give each of their rows to the next load that repeats it."""
    for load_id in sorted(load_ids):
        store.execute(
            f"""with leaving as (
                select distinct {_KEY}, trade_date from raw.daily_prices where load_id = $id
            ),
            replaced as (
                select {_KEY}, trade_date, min(load_id) as by_load_id from raw.daily_prices
                where load_id > $id group by {_KEY}, trade_date
            ),
            heirs as (
                select {_KEY}, trade_date, min(load_id) as heir_id
                from leaving
                left join replaced using ({_KEY}, trade_date)
                join raw.daily_repeats using ({_KEY})
                where load_id > $id and load_id < coalesce(by_load_id, load_id + 1)
                    and trade_date between first_date and last_date
                group by {_KEY}, trade_date
            )
            update raw.daily_prices as prices set load_id = heir_id from heirs
            where prices.load_id = $id and prices.symbol = heirs.symbol
                and prices.contract = heirs.contract and prices.measure = heirs.measure
                and prices.trade_date = heirs.trade_date""",
            id=load_id,
        )


def complete_outdated_load(store: Store, load_id: int, rows: pa.Table) -> int | None:
    """Give a load of the first format the open, high and low of its file, which is read again.

    Returns how many rows gained them, or None if the file now reads otherwise.
    """
    store.execute("create or replace temp table new_rows as from raw.daily_prices limit 0")
    store.insert("new_rows", rows, load_id=load_id)
    columns = f"{_KEY}, trade_date, close, adj_close, volume"
    old = f"select {columns} from raw.daily_prices where load_id = $id"
    new = f"select {columns} from new_rows"
    if store.value(
        f"select count(*) from (({old} except {new}) union all ({new} except {old}))", id=load_id
    ):
        return None
    store.execute("delete from meta.outdated_loads where load_id = $id", id=load_id)
    gained: int = store.value("select count(coalesce(open, high, low)) from new_rows")
    if gained:
        store.execute("delete from raw.daily_prices where load_id = $id", id=load_id)
        store.execute(
            """insert into raw.daily_prices from new_rows;
            insert into core.stale_series
            select symbol, min(trade_date) from new_rows group by symbol"""
        )
    return gained
