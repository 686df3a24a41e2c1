"""Read-only access to the snapshot.

Each connection attaches the file to a new in-memory database. Opening the file itself would go
through DuckDB's cache of instances, which hands out the old snapshot while any connection to it
is open.
"""

import re
from contextlib import suppress
from typing import TYPE_CHECKING

import duckdb

from ._errors import PassingFault, VolhouseError
from ._home import Home
from ._sqltext import OFFLINE, SQL, literal

if TYPE_CHECKING:
    from sqlalchemy import Engine

_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)


def open_snapshot(home: Home, with_tape: bool = False) -> duckdb.DuckDBPyConnection:
    db = duckdb.connect(config=OFFLINE)
    _attach(db, home, with_tape)
    return db


def _attach(db: duckdb.DuckDBPyConnection, home: Home, with_tape: bool = False) -> None:
    _require_snapshot(home)
    with suppress(OSError):  # left by a client that wrote to this snapshot or an earlier one
        home.snapshot.with_name(home.snapshot.name + ".wal").unlink()
    try:
        db.execute(f"attach {literal(str(home.snapshot))} as volhouse (read_only); use volhouse")
    except duckdb.Error as error:
        raise VolhouseError(f"{error}\nRun `volhouse publish` to write it again.") from None
    db.execute("set enable_progress_bar = false")
    if with_tape:
        _attach_tape(db, home)
    # A read-only database still allows COPY TO, and with external access off DuckDB still lets it
    # write to the attached files. Those are open by now, so the file system can be shut as well.
    db.execute(
        """set temp_directory = ''; set enable_external_access = false;
        set disabled_filesystems = 'LocalFileSystem'"""
    )


def _require_snapshot(home: Home) -> None:
    if not home.snapshot.exists():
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
        raise PassingFault(f"The raw ticks are being written; try again soon. {error}") from None
    db.execute("create schema memory.raw")
    for file in (SQL / "tape").glob("*.sql"):
        db.execute(f"create view memory.raw.{file.stem} as\n{file.read_text(encoding='utf-8')}")
    db.execute("set search_path = 'volhouse.main,volhouse.raw,memory.raw'")


def query(home: Home, text: str) -> duckdb.DuckDBPyRelation:
    """One reading statement, on the snapshot and, if it names them, the raw ticks and bars."""
    names_tape = re.search(r'(?i)\braw"?\s*\.\s*"?(ticks|bars)\b', text)
    db = open_snapshot(home, with_tape=bool(names_tape))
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

    _require_snapshot(home)
    made = create_engine("duckdb:///:memory:", poolclass=NullPool, connect_args={"config": OFFLINE})
    event.listen(made, "connect", lambda db, _: _attach(db, home))
    return made
