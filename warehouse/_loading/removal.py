"""Taking a load or a symbol out, with all that was derived from it."""

from collections.abc import Sequence

from .._bars import queue_days
from .._errors import VolhouseError
from .._results import purge_results, release_pair
from .._sqltext import among, literal, now_utc
from .._store import Store
from .rebase import reconcile_again
from .repeats import hand_over_rows


def remove_loads(store: Store, load_ids: Sequence[int]) -> list[str]:
    """Returns the symbols that they had."""
    unknown = sorted(set(load_ids) - set(store.column("select load_id from meta.loads")))
    if unknown:
        raise VolhouseError(f'There is no load {unknown[0]}. See `volhouse sql "from mart.loads"`.')
    store.attach_tape()
    with store.transaction():
        symbols = delete_loads(store, load_ids)
    store.sweep_tape()
    return symbols


def remove_symbols(store: Store, symbols: Sequence[str]) -> None:
    chosen = f"symbol in {among(symbols)}"
    stored = store.column(f"select symbol from meta.load_symbols where {chosen}")
    unknown = sorted(set(symbols) - set(stored))
    if unknown:
        raise VolhouseError(f"There is no symbol {unknown[0]}. See `volhouse status`.")
    store.attach_tape()
    with store.transaction():  # first, so that an interrupted removal can be repeated
        store.erase_tape(chosen)
    with store.transaction():
        # Loading such a file again must bring the symbol back.
        store.execute(
            f"""update meta.loads set options = 'partly removed'
            where load_id in (select load_id from meta.load_symbols where {chosen})"""
        )
        purge_results(store, symbols)
        for table in store.tables_with("symbol"):
            store.execute(f"delete from {table} where {chosen}")
        emptied = "select load_id from meta.loads except select load_id from meta.load_symbols"
        _delete_rows(store, store.column(emptied))
        _forget_pairs(store)


def remove_pair(store: Store, a: str, b: str) -> None:
    pair = among([a, b])
    with store.transaction():
        if not store.value(f"delete from core.pairs where (symbol_a, symbol_b) = {pair}"):
            raise VolhouseError(f"{a} {b} is not a pair. See mart.pair_correlations.")
        release_pair(store, a, b)


def remove_refusal(store: Store, file_name: str) -> None:
    with store.transaction():
        if not store.value(f"delete from meta.refusals where file_name = {literal(file_name)}"):
            raise VolhouseError(f"No refused file is named {file_name}. See `volhouse status`.")


def delete_loads(store: Store, load_ids: Sequence[int]) -> list[str]:
    """Inside a transaction. Their ticks stop counting at once, and leave the tape later."""
    chosen = f"load_id in {among(load_ids)}"
    symbols = store.column(
        f"select distinct symbol from meta.load_symbols where {chosen} order by 1"
    )
    queue_days(store, chosen)
    hand_over_rows(store, load_ids)
    _delete_rows(store, load_ids)
    store.execute(f"delete from raw.masks where by_{chosen}")
    reconcile_again(store, symbols, min(load_ids))
    store.execute(
        "delete from core.daily_series where symbol not in (select symbol from meta.load_symbols)"
    )
    purge_results(store, symbols, since_load=min(load_ids))
    _forget_pairs(store)
    return symbols


def _delete_rows(store: Store, load_ids: Sequence[int]) -> None:
    chosen = f"load_id in {among(load_ids)}"
    store.execute(
        f"""insert into meta.removed_loads
        select load_id, file_name, '{now_utc()}' from meta.loads where {chosen}"""
    )
    for table in set(store.tables_with("load_id")) - {"meta.removed_loads"}:
        store.execute(f"delete from {table} where {chosen}")


def _forget_pairs(store: Store) -> None:
    store.execute(
        """delete from core.pairs where symbol_a not in (select symbol from meta.load_symbols)
        or symbol_b not in (select symbol from meta.load_symbols)"""
    )
