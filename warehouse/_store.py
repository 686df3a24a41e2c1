"""The private store, open for writing.

It is two DuckDB files. `volhouse.duckdb` holds all that is published, so that publishing is a
file copy. `tape.duckdb` holds raw ticks and bars. A transaction cannot span both, so a load
writes the tape first, and counts only once its row in `meta.loads` is committed.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import duckdb

from ._errors import PassingFault, VolhouseError
from ._home import Home
from ._lock import writer_lock
from ._migrations import migrate, pending
from ._settings import Settings, load_settings
from ._sqltext import OFFLINE, SQL, among, listed, literal, valid_text
from ._views import definitions_digest, rebuild_views

if TYPE_CHECKING:
    import pyarrow as pa

_ROW_GROUP = 122_880  # DuckDB compresses whole row groups in parallel


class Store:
    def __init__(self, home: Home, settings: Settings, db: duckdb.DuckDBPyConnection) -> None:
        self.home, self.settings, self.db = home, settings, db
        self._has_tape = False

    def execute(self, sql: str, /, **values: object) -> None:
        """Each keyword is bound to the parameter `$keyword`.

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

    def insert(self, table: str, rows: "pa.Table", change: str = "", **constants: int) -> None:
        """Columns go by name. `change` modifies `select *`, and `constants` add columns."""
        extra = "".join(f", {value} as {name}" for name, value in constants.items())
        # As a bare stream, which DuckDB reads without calling back into Python.
        self.db.register("incoming", rows.to_reader(_ROW_GROUP).__arrow_c_stream__())
        self.execute(f"insert into {table} by name select * {change}{extra} from incoming")

    def insert_values(self, table: str, rows: Sequence[dict[str, Any]]) -> None:
        """For a few rows of plain values. All rows have the same columns."""
        if not rows:
            return
        columns = {name: [_storable(row[name]) for row in rows] for name in rows[0]}
        unnested = ", ".join(f"unnest(${name}) as {name}" for name in columns)
        self.execute(f"insert into {table} by name select {unnested}", **columns)

    def tables_with(self, column: str) -> list[str]:
        return self.column(
            f"""select schema_name || '.' || table_name from duckdb_columns()
            semi join duckdb_tables() using (table_oid)
            where database_name = 'volhouse' and column_name = {literal(column)} order by all"""
        )

    def run_file(self, name: str) -> None:
        self.execute((SQL / name).read_text(encoding="utf-8"))

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.home.receipt.unlink(missing_ok=True)
        self.db.begin()
        try:
            yield
        except BaseException:
            with suppress(duckdb.Error):
                self.db.rollback()
            raise
        self.db.commit()

    def refresh(self, view: str, symbols: Sequence[str]) -> None:
        """Renew the symbols' rows of `cache.VIEW` from `core.VIEW`."""
        chosen = f"where {listed('symbol', 'symbols')}"
        self.execute(f"delete from cache.{view} {chosen}", symbols=symbols)
        self.execute(f"insert into cache.{view} from core.{view} {chosen}", symbols=symbols)

    def attach_tape(self) -> None:
        if self._has_tape:
            return
        attach = f"attach {literal(str(self.home.tape))} as tape"
        _once_free(attach, self.db, self.settings.run.lock_timeout_seconds)
        self.execute("use tape")
        try:
            migrate(self.db, pending(self.db, "tape", self.home.tape))
        finally:
            self.execute("use volhouse")
        self._has_tape = True
        self.sweep_tape()

    def sweep_tape(self) -> None:
        """Delete the rows of loads that were removed, or never committed."""
        dead = self.column(
            """select load_id from tape.raw.loads
            except select load_id from meta.loads where kind != 'daily'"""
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

    def _upgrade(self) -> None:
        if files := pending(self.db, "store", self.home.store):
            self.home.receipt.unlink(missing_ok=True)
            migrate(self.db, files)
        digest = definitions_digest()
        if files or digest != self.value("select digest from meta.definitions"):
            with self.transaction():
                rebuild_views(self.db)
                self.execute(f"update meta.definitions set digest = {literal(digest)}")


def _storable(value: object) -> object:
    return valid_text(value) if isinstance(value, str) else value


def in_groups(symbols: Sequence[str], size: int = 50) -> Iterator[Sequence[str]]:
    """Enough symbols to be worth a query, and few enough to bound its memory."""
    for first in range(0, len(symbols), size):
        yield symbols[first : first + size]


def _once_free(attach: str, db: duckdb.DuckDBPyConnection, timeout: float) -> None:
    """A query on the raw ticks holds the tape while it runs."""
    deadline = time.monotonic() + timeout
    while True:
        try:
            db.execute(attach)
            return
        except duckdb.IOException as error:
            if "lock" not in str(error).lower().split():
                raise
            if time.monotonic() > deadline:
                raise PassingFault(
                    f"{error}\nClose that program. BI tools should read published/volhouse.duckdb."
                ) from None
            time.sleep(0.1)


@contextmanager
def open_store(home: Home) -> Iterator[Store]:
    """Lock, open and upgrade the store. The caller publishes."""
    settings = load_settings(home)
    timeout = settings.run.lock_timeout_seconds
    config = {
        **OFFLINE,
        "memory_limit": f"{settings.run.memory_limit_gb}GB",
        "temp_directory": str(home.private / "spill"),
        "checkpoint_threshold": "256MB",  # each checkpoint rewrites the tables' last row groups
    }
    with _plain_write_errors(home), writer_lock(home, timeout), duckdb.connect(config=config) as db:
        _once_free(f"attach {literal(str(home.store))} as volhouse", db, timeout)
        db.execute("use volhouse; set enable_progress_bar = false")
        store = Store(home, settings, db)
        store._upgrade()
        yield store


@contextmanager
def _plain_write_errors(home: Home) -> Iterator[None]:
    try:
        yield
    except duckdb.OutOfMemoryException as error:
        raise VolhouseError(
            f"{str(error).splitlines()[0]}. Raise run.memory_limit_gb in {home.settings}."
        ) from error
    except (
        OSError,
        duckdb.IOException,
        duckdb.FatalException,
        duckdb.TransactionException,
    ) as error:
        raise PassingFault(
            f"Could not write to {home.root}: {str(error).splitlines()[0]}. Check the disk's free "
            "space and the folder's permissions, then run again; what was committed is intact."
        ) from error
