"""Read-only access to the snapshot, within run.memory_limit_gb.

Each connection attaches the file to a new in-memory database. Opening the file itself would go
through DuckDB's cache of instances, which hands out the old snapshot while any connection to it
is open.

Work that exceeds the limit spills to a temporary folder. That needs the file system, through which
a statement could also write to the attached files. So a connection that may be given any statement
has the file system shut, and fails at the limit instead.
"""

import atexit
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from volhouse.warehouse.errors import TransientError, VolhouseError
from volhouse.warehouse.files import log_of
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.schema import Run, load_settings
from volhouse.warehouse.store.integrity import is_sign_of_damage
from volhouse.warehouse.store.migrations import format_of, migration_files
from volhouse.warehouse.store.sql_text import OFFLINE, SQL, literal

from .plain_select import reads_only_tables

if TYPE_CHECKING:
    from sqlalchemy import Engine

_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)
_THREADS_A_GB = 8  # DuckDB needs 125 MB or so for each


@contextmanager
def open_snapshot(home: Home) -> Iterator[duckdb.DuckDBPyConnection]:
    """Open the snapshot for volhouse's own queries."""
    with duckdb.connect(config=OFFLINE) as db:
        _attach(db, home)
        _confine(db, may_spill=True)
        try:
            yield db
        except (duckdb.OutOfMemoryException, duckdb.IOException) as error:
            raise reading_fault(home, error) from error
        except (duckdb.CatalogException, duckdb.BinderException) as error:
            if not is_of_earlier_release(db):
                raise
            raise VolhouseError(
                f"{home.snapshot} was written by an earlier release, and lacks what this command "
                "shows. Call `volhouse run` to upgrade it and bring it up to date."
            ) from error


def is_of_earlier_release(db: duckdb.DuckDBPyConnection) -> bool:
    """Whether a snapshot has an older format, and so may lack this release's views."""
    return format_of(db) < len(migration_files("store"))


def has_view(db: duckdb.DuckDBPyConnection, name: str) -> bool:
    """Whether a snapshot has this view of `mart`. That of an earlier release may not."""
    views = f"from duckdb_views() where schema_name = 'mart' and view_name = {literal(name)}"
    return bool(db.sql(views).fetchall())


@contextmanager
def open_closed_store(home: Home) -> Iterator[duckdb.DuckDBPyConnection]:
    """The store as a reader will see it once published. Call with the writer's lock held."""
    with duckdb.connect(config=OFFLINE) as db:
        _limit_memory(db, home)
        db.execute(f"attach {literal(str(home.store))} as volhouse (read_only); use volhouse")
        _confine(db, may_spill=True)
        yield db


def query(home: Home, text: str) -> duckdb.DuckDBPyRelation:
    """One reading statement, on the snapshot and, if it names them, the raw ticks and bars."""
    db = duckdb.connect(config=OFFLINE)
    _attach(db, home)
    if re.search(r'(?i)\braw"?\s*\.\s*"?(ticks|bars)\b', text):
        _attach_tape(db, home)
    _confine(db, may_spill=reads_only_tables(db, text))
    statements = db.extract_statements(text)
    # PIVOT expands to several statements, of which the first make temporary types.
    kinds = [statement.type for statement in statements]
    if not kinds or kinds[-1] not in _READING or set(kinds[:-1]) - {duckdb.StatementType.CREATE}:
        raise VolhouseError(
            "The warehouse is read-only here: give one query (select, from, describe, ...). "
            "To save its result, use --out FILE."
        )
    return db.sql(text)


def engine(home: Home) -> "Engine":
    from sqlalchemy import NullPool, create_engine, event

    def prepare(db: duckdb.DuckDBPyConnection, _: object) -> None:
        _attach(db, home)
        _confine(db, may_spill=False)

    _require_snapshot(home)
    made = create_engine("duckdb:///:memory:", poolclass=NullPool, connect_args={"config": OFFLINE})
    event.listen(made, "connect", prepare)
    return made


def reading_fault(home: Home, error: duckdb.Error) -> VolhouseError:
    """DuckDB's error in reading the snapshot, with the remedy if there is one."""
    if isinstance(error, duckdb.OutOfMemoryException):
        cause = str(error).splitlines()[0]
        return VolhouseError(f"{cause}. Raise run.memory_limit_gb in {home.settings}.")
    if isinstance(error, duckdb.IOException) and is_sign_of_damage(error):
        return VolhouseError(f"{error}\nRun `volhouse publish` to write the snapshot again.")
    return VolhouseError(str(error))


def _attach(db: duckdb.DuckDBPyConnection, home: Home) -> None:
    _require_snapshot(home)
    with suppress(OSError):  # left by a client that wrote to this snapshot or an earlier one
        log_of(home.snapshot).unlink()
    _limit_memory(db, home)
    try:
        db.execute(f"attach {literal(str(home.snapshot))} as volhouse (read_only); use volhouse")
    except duckdb.Error as error:
        raise VolhouseError(f"{error}\nRun `volhouse publish` to write it again.") from None


def _limit_memory(db: duckdb.DuckDBPyConnection, home: Home) -> None:
    limit = _memory_limit_gb(home)
    db.execute(
        f"""set enable_progress_bar = false; set memory_limit = '{limit}GB';
        set threads = least(current_setting('threads'), {int(limit * _THREADS_A_GB)})"""
    )


def _memory_limit_gb(home: Home) -> float:
    """Settings that are wrong, or are the writer's to read, stop no reader."""
    try:
        return load_settings(home).run.memory_limit_gb
    except (VolhouseError, OSError):
        return Run().memory_limit_gb


def _confine(db: duckdb.DuckDBPyConnection, may_spill: bool) -> None:
    """Allow no other file than those that are attached, and those of the spill."""
    spill = _spill_folder() if may_spill else None
    folder = str(spill / os.urandom(8).hex()) if spill else ""
    db.execute(f"set temp_directory = {literal(folder)}; set enable_external_access = false")
    if not spill:
        db.execute("set disabled_filesystems = 'LocalFileSystem'")


@cache
def _spill_folder() -> Path | None:
    """A folder that only this user can read, until the process ends."""
    try:
        folder = tempfile.mkdtemp(prefix="volhouse-")
    except OSError:
        return None
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _require_snapshot(home: Home) -> None:
    if home.snapshot.exists():
        return
    if home.store.exists():
        raise VolhouseError(f"{home.snapshot} is missing. Run `volhouse publish` to write it.")
    raise VolhouseError(
        f"There is no warehouse at {home.root} yet. Load files with `volhouse ingest`, try "
        "`volhouse demo`, or name another folder with --home or VOLHOUSE_HOME."
    )


def _attach_tape(db: duckdb.DuckDBPyConnection, home: Home) -> None:
    if not home.tape.exists():
        raise VolhouseError("No ticks or bars are loaded yet. See `volhouse ingest --help`.")
    try:
        db.execute(f"attach {literal(str(home.tape))} as tape (read_only)")
    except duckdb.IOException as error:
        if is_sign_of_damage(error):
            raise VolhouseError(f"{home.tape} is damaged. See `volhouse restore --help`.") from None
        raise TransientError(f"The raw ticks are being written; try again soon. {error}") from None
    db.execute("create schema memory.raw")
    for file in (SQL / "tape").glob("*.sql"):
        db.execute(f"create view memory.raw.{file.stem} as\n{file.read_text(encoding='utf-8')}")
    db.execute("set search_path = 'volhouse.main,volhouse.raw,memory.raw'")
