"""The private store, open for writing.

It is two DuckDB files. `volhouse.duckdb` holds all that is published, so that publishing is a
file copy. `tape.duckdb` holds raw ticks and bars. A transaction cannot span both, so a load
writes the tape first, and counts only once its row in `meta.loads` is committed.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.schema import Settings, load_settings
from volhouse.warehouse.text import valid_text

from .identity import Revision, add_revision, latest_revision
from .lock import writer_lock
from .opening import connect_store, connect_tape, plain_errors, renew_views, views_are_current
from .sql_text import among, literal, step_text

if TYPE_CHECKING:
    import pyarrow as pa

_ROW_GROUP = 122_880  # DuckDB compresses whole row groups in parallel


class Store:
    def __init__(self, home: Home, settings: Settings, db: duckdb.DuckDBPyConnection) -> None:
        self.home, self.settings, self.db = home, settings, db
        self._has_tape = False
        self._has_own_revision = False
        self.is_closed = False

    def execute(self, sql: str, /, **values: object) -> None:
        """Run a statement, with each keyword bound to the parameter `$keyword`.

        DuckDB imports pandas to bind a value, so a run with nothing new should bind none.
        """
        self.db.execute(sql, values)

    def rows(self, query: str, /, **values: object) -> list[tuple[Any, ...]]:
        return self.db.execute(query, values).fetchall()

    def column(self, query: str, /, **values: object) -> list[Any]:
        return [row[0] for row in self.rows(query, **values)]

    def value(self, query: str, /, **values: object) -> Any:
        return next(iter(self.column(query, **values)), None)

    def table(self, query: str, /, **values: object) -> "pa.Table":
        return self.db.execute(query, values).to_arrow_table()

    def offer(self, name: str, rows: "pa.Table") -> None:
        """Let the next statement read rows, once, under a name."""
        # As a bare stream, which DuckDB reads without calling back into Python.
        self.db.register(name, rows.combine_chunks().to_reader(_ROW_GROUP).__arrow_c_stream__())

    def insert(self, table: str, rows: "pa.Table", change: str = "", **constants: int) -> None:
        """Insert rows by column name. `change` modifies `select *`; `constants` add columns."""
        extra = "".join(f", {value} as {name}" for name, value in constants.items())
        self.offer("incoming", rows)
        self.execute(f"insert into {table} by name select * {change}{extra} from incoming")

    def insert_values(self, table: str, rows: Sequence[dict[str, Any]]) -> None:
        """Insert rows of plain values, all with the same columns."""
        if rows:
            import pyarrow as pa

            columns = {name: [_storable(row[name]) for row in rows] for name in rows[0]}
            self.insert(table, pa.table(columns))

    def choose(self, symbols: Sequence[str]) -> None:
        """Make the table `chosen_symbols`, which is far quicker to join than a long list is."""
        self.execute("create or replace temp table chosen_symbols (symbol varchar)")
        self.insert_values("chosen_symbols", [{"symbol": symbol} for symbol in symbols])

    def tables_with(self, column: str) -> list[str]:
        """List volhouse's own tables that have this column. The user's are never among them."""
        return self.column(
            f"""select schema_name || '.' || table_name from duckdb_columns()
            semi join duckdb_tables() using (table_oid)
            where database_name = 'volhouse' and schema_name != 'desk'
                and column_name = {literal(column)}
            order by all"""
        )

    def run_step(self, name: str, /, **values: object) -> None:
        self.execute(step_text(name), **values)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Write in one transaction. Every write belongs in one, so that it gets published."""
        self._begin_revision()
        self.db.begin()
        try:
            yield
        except BaseException:
            with suppress(duckdb.Error):
                self.db.rollback()
            raise
        self.db.commit()

    def version(self, name: str) -> str | None:
        """The digest of what the named piece of work was last done for, if it ever was."""
        query = f"select version from meta.versions where name = {literal(name)}"
        version: str | None = self.value(query)
        return version

    def keep_version(self, name: str, version: str) -> None:
        """Note that a piece of work is done. Call inside the transaction that does it."""
        self.execute(f"delete from meta.versions where name = {literal(name)}")
        self.execute(f"insert into meta.versions values {among((name, version))}")

    def revision(self) -> Revision:
        revision = latest_revision(self.db)
        assert revision, "an opened store has the current format"
        return revision

    def _begin_revision(self) -> None:
        if not self._has_own_revision:
            add_revision(self.db)
            self._has_own_revision = True

    def close(self) -> None:
        """Leave the files whole and without a log, to be copied. The writer's lock stays held."""
        self.execute("checkpoint volhouse")
        if self._has_tape:
            self.execute("checkpoint tape")
        self.db.close()
        self.is_closed = True

    def attach_tape(self) -> None:
        if self._has_tape:
            return
        connect_tape(self.db, self.home, self.settings)
        self._has_tape = True
        # The tape first: after a crash it may be ahead of what the store expects, never behind.
        self._begin_revision()
        revision = self.revision()
        with self.transaction():
            self.execute("delete from tape.meta.written_by")
            self.execute(f"insert into tape.meta.written_by values {among(revision)}")
        self.execute(f"update meta.identity set tape_revision = {revision.number}")
        self.sweep_tape()

    def sweep_tape(self) -> None:
        """Delete the rows of loads that were removed, or never committed."""
        dead = self.column(
            """select load_id from tape.raw.loads
            except select load_id from meta.loads where kind in ('ticks', 'bars')"""
        )
        if dead:
            with self.transaction():
                self.erase_tape(f"load_id in {among(dead)}")
                self.execute(f"delete from tape.raw.loads where load_id in {among(dead)}")

    def erase_tape(self, runs: str) -> None:
        """Delete the ticks and bars of the runs that meet a condition."""
        for table in ("ticks", "bars", "runs"):
            self.execute(
                f"""delete from tape.raw.{table}
                where run_id in (select run_id from tape.raw.runs where {runs})"""
            )


def _storable(value: object) -> object:
    return valid_text(value) if isinstance(value, str) else value


class _Keeper:
    """Holds a store's connection from one use to the next."""

    def __init__(self) -> None:
        self.store: Store | None = None
        self.connection = ExitStack()

    def close(self) -> None:
        self.store = None
        self.connection.close()


_keepers: dict[tuple[int, Path], _Keeper] = {}


@contextmanager
def keeping_open(home: Home) -> Iterator[None]:
    """Meanwhile, this thread's uses of `open_store` share one connection, since opening and closing
    take longer than a small step. Call with the writer's lock held.
    """
    mine = (threading.get_ident(), home.root)
    keeper = _keepers[mine] = _Keeper()
    try:
        yield
    finally:
        del _keepers[mine]
        with plain_errors(home):
            keeper.close()


@contextmanager
def open_store(home: Home, with_checks: bool = True) -> Iterator[Store]:
    """Lock, check, open and upgrade the store. The caller publishes.

    Only a restore, which is there to make the parts fit, goes without the checks.
    """
    settings, shared = load_settings(home), _keepers.get((threading.get_ident(), home.root))
    keeper, may_stay_open = shared or _Keeper(), False
    with writer_lock(home, settings.run.lock_timeout_seconds), plain_errors(home):
        try:
            if keeper.store is None:
                db = keeper.connection.enter_context(connect_store(home, settings, with_checks))
                keeper.store = Store(home, settings, db)
                if not views_are_current(db):
                    with keeper.store.transaction():
                        renew_views(db)
            yield keeper.store
            may_stay_open = shared is not None and not keeper.store.is_closed
        finally:
            if not may_stay_open:
                keeper.close()
