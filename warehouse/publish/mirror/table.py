"""The PostgreSQL side of mirroring a view: its table's columns, comments and rows.

Rows are deleted and copied in; the table is never dropped or truncated while its view is mirrored.
So grants and dependent views survive, and an open reader neither blocks the mirror nor sees half.
"""

import io
import logging
import selectors
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import psycopg
import pyarrow as pa
import pyarrow.csv
from psycopg.sql import SQL, Composable, Identifier, Literal

from volhouse.warehouse.batches import Ahead

from .connection import Connection
from .view import View

log = logging.getLogger("volhouse")
_MOST_ALTERNATIVES = 8


class Table:
    def __init__(self, pg: Connection, schema: str, view: View, is_new: bool) -> None:
        """Makes the table, or gives it the view's columns and comments."""
        self._pg, self.view, self._is_new = pg, view, is_new
        self._name = Identifier(schema, view.name)
        if is_new:
            columns = (
                SQL("{} {}").format(Identifier(column.name), SQL(column.postgres_type))
                for column in view.columns
            )
            self._run("create table {} ({})", SQL(", ").join(columns))
        self._match_columns()

    def _run(self, template: str, *parts: Composable) -> psycopg.Cursor[Any]:
        """The template's first `{}` is the table."""
        return self._pg.execute(SQL(template).format(self._name, *parts))

    def _about(self, query: str) -> list[Any]:
        """Query the catalog; `%s` is the table's name."""
        return self._pg.execute(query, [self._name.as_string(self._pg)]).fetchall()

    def _match_columns(self) -> None:
        """Only where they differ, since each change takes a lock."""
        [(comment,)] = self._about("select obj_description(%s::regclass, 'pg_class')")
        if comment != self.view.comment:
            self._run("comment on table {} is {}", Literal(self.view.comment))
        present = self._about(
            """select attname, format_type(atttypid, null), col_description(attrelid, attnum)
            from pg_attribute where attrelid = %s::regclass and attnum > 0"""
        )
        types = {name: kind for name, kind, _ in present}
        comments = {name: comment for name, _, comment in present}
        for column in self.view.columns:
            name, kind = Identifier(column.name), SQL(column.postgres_type)
            if column.name not in types:
                self._run("alter table {} add column {} {}", name, kind)
            elif types[column.name] != column.postgres_type:
                self._run("alter table {} alter column {} type {} using null", name, kind)
            if comments.get(column.name) != column.comment:
                self._run("comment on column {}.{} is {}", name, Literal(column.comment))

    def drop_other_columns(self) -> None:
        """Those that a user's view no longer has. They would show as nulls."""
        present = self._about(
            "select attname from pg_attribute where attrelid = %s::regclass and atttypid > 0 "
            "and attnum > 0"
        )
        for name in {name for (name,) in present} - {column.name for column in self.view.columns}:
            self._run("alter table {} drop column {}", Identifier(name))

    def layout(self) -> str:
        """Changes with the view's columns and parts, and when the table is made anew or altered."""
        [storage] = self._about(
            "select relfilenode, relnatts from pg_class where oid = %s::regclass"
        )
        columns = [(column.name, column.duckdb_type) for column in self.view.columns]
        return repr((storage, columns, self.view.part_keys(whole_division="/")))

    def count_rows(self) -> int:
        [(n_rows,)] = self._run("select count(*) from {}").fetchall()
        return int(n_rows)

    def delete_all(self) -> None:
        self._run("delete from {}")

    def delete_parts(self, parts: pa.Table) -> None:
        keys = [SQL(key) for key in self.view.part_keys(whole_division="/")]
        *subjects, periods = (column.to_pylist() for column in parts.columns)
        subjects = [[_storable(text) for text in texts] for texts in subjects]
        arrays = [SQL("{}::text[]").format(texts) for texts in subjects]
        arrays.append(SQL("{}::integer[]").format(periods))
        self._run(
            "delete from {} where ({}) and ({}) in (select * from unnest({}))",
            _rough_filter(self.view, keys, subjects, periods),
            SQL(", ").join(keys),
            SQL(", ").join(arrays),
        )

    def copy(self, batches: Iterable[pa.RecordBatch]) -> int:
        """Returns how many rows were sent. The next batches are read while one is sent."""
        names = SQL(", ").join(Identifier(column.name) for column in self.view.columns)
        # Frozen rows spare the server from writing a new table a second time.
        options = SQL("format csv, freeze" if self._is_new else "format csv")
        statement = SQL("copy {} ({}) from stdin ({})").format(self._name, names, options)
        cursor, chunks = self._pg.cursor(), Ahead(_as_csv(batches))
        try:
            with cursor.copy(statement) as copy:
                for chunk in chunks:
                    copy.write(chunk)
                    self._wait_until_sent()
        finally:
            chunks.cancel()
        return cursor.rowcount

    def _wait_until_sent(self) -> None:
        """psycopg would let libpq's buffer grow for as long as the server is the slower side."""
        connection = self._pg.pgconn
        with self._pg.deadline(), selectors.DefaultSelector() as selector:
            selector.register(connection.socket, selectors.EVENT_READ | selectors.EVENT_WRITE)
            while connection.flush():
                selector.select()
                connection.consume_input()

    def analyze(self) -> None:
        self._run("analyze {}")


def _rough_filter(
    view: View, keys: list[SQL], subjects: list[list[str]], periods: list[int]
) -> Composable:
    """A cheap condition that the parts' rows all meet, which spares most other rows a look-up.

    It starts at the first period; for each scheme or study separately, if there are only a few.
    """
    if not subjects or len(set(subjects[-1])) > _MOST_ALTERNATIVES:
        return SQL(view.since_first_of(periods))
    periods_by_text = defaultdict(set)
    for text, period in zip(subjects[-1], periods, strict=True):
        periods_by_text[text].add(period)
    return SQL(" or ").join(
        SQL("({} and {} = {})").format(SQL(view.since_first_of(own)), keys[-2], text)
        for text, own in periods_by_text.items()
    )


def _as_csv(batches: Iterable[pa.RecordBatch]) -> Iterator[bytes]:
    for batch in batches:
        buffer = io.BytesIO()
        pyarrow.csv.write_csv(batch, buffer, pyarrow.csv.WriteOptions(include_header=False))
        yield buffer.getvalue().replace(b"\0", _storable("\0").encode())


def _storable(text: str) -> str:
    """PostgreSQL's text cannot hold the character 0."""
    return text.replace("\0", "\N{REPLACEMENT CHARACTER}")


def empty(pg: psycopg.Connection, schema: str, name: str) -> None:
    pg.execute(SQL("delete from {}").format(Identifier(schema, name)))


def retire(pg: psycopg.Connection, schema: str, name: str) -> bool:
    """Drop the table of a view that is no longer mirrored, or else empty it. True if dropped."""
    table = Identifier(schema, name)
    try:
        with pg.transaction():
            pg.execute("set local lock_timeout = '2s'")  # time for an autovacuum to give way
            pg.execute(SQL("drop table {}").format(table))
    except (psycopg.errors.DependentObjectsStillExist, psycopg.errors.LockNotAvailable):
        empty(pg, schema, name)
        log.warning(
            "warning: %s.%s is no longer mirrored. It was emptied, but cannot be dropped while a "
            "view or an open query uses it.",
            schema,
            name,
        )
        return False
    return True
