"""Giving back the room of deleted rows. DuckDB uses it again, but only cuts off the file's end."""

import logging

import duckdb

from volhouse.warehouse.files import draft_of, put_in_place

from .connection import Store
from .integrity import verify
from .sql_text import OFFLINE, literal
from .views import rebuild_views

log = logging.getLogger("volhouse")
LEAST_FREE_BYTES = 100_000_000


def close_compacted(store: Store) -> None:
    """Close the store, and write it anew if over half of its file is free.

    That only saves room, so a fault in it leaves the store as it is.
    """
    store.execute("checkpoint volhouse")
    [(used, free)] = store.rows(
        """select block_size * used_blocks, block_size * free_blocks
        from pragma_database_size() where database_name = 'volhouse'"""
    )
    store.close()
    if free > max(used, LEAST_FREE_BYTES):
        log.info("shrinking %s", store.home.store)
        try:
            _write_anew(store)
        except (duckdb.Error, OSError) as error:
            log.warning("warning: the store was left at its size: %s", str(error).splitlines()[0])


def _write_anew(store: Store) -> None:
    home, limit = store.home, f"{store.settings.run.memory_limit_gb}GB"
    config = {**OFFLINE, "memory_limit": limit, "temp_directory": str(home.private / "spill")}
    with draft_of(home.store) as draft:
        with duckdb.connect(config=config) as db:
            db.execute(
                f"""set enable_progress_bar = false;
                attach {literal(str(home.store))} as old (read_only);
                attach {literal(str(draft))} as volhouse;
                use volhouse;
                copy from database old to volhouse"""
            )
            rebuild_views(db)  # for the comments on their columns
            db.execute("checkpoint volhouse")
        verify(draft)
        put_in_place(draft, home.store)
