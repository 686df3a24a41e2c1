"""A mart view as the mirror sees it: its columns, and how its rows divide into parts.

A part is the rows that share their subject (symbol, study, scheme and the like) and a period of
32 days. A part that has changed is sent again whole. Any division gives a correct mirror, so a
new view needs no code here; this one keeps a day's changes in few parts.
"""

from collections.abc import Collection
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from volhouse.warehouse.store.identity import rows_if_any
from volhouse.warehouse.store.sql_text import identifier, literal

_SUBJECT_COLUMNS = ("symbol", "symbol_a", "symbol_b", "portfolio", "study", "scheme")
_DESK_PREFIX = "desk_"
_DAYS_A_PERIOD = 32
_FIRST_DAY = "date '0001-01-01'"  # of period 0
_NO_DATE = 10**9  # the last period, since a missing date is usually one that is yet to come
# DuckDB's types and PostgreSQL's. Any other, such as a list, is sent as text.
_TYPES = {
    "VARCHAR": "text",
    "BOOLEAN": "boolean",
    "TINYINT": "smallint",
    "UTINYINT": "smallint",
    "SMALLINT": "smallint",
    "USMALLINT": "integer",
    "INTEGER": "integer",
    "UINTEGER": "bigint",
    "BIGINT": "bigint",
    "UBIGINT": "numeric",
    "HUGEINT": "numeric",
    "DECIMAL": "numeric",
    "FLOAT": "real",
    "DOUBLE": "double precision",
    "DATE": "date",
    "TIME": "time without time zone",
    "TIMESTAMP": "timestamp without time zone",
    "TIMESTAMP WITH TIME ZONE": "timestamp with time zone",
}
# Arrow would round these, or need a time zone database to write them.
_WRITTEN_BY_DUCKDB = ("HUGEINT", "DECIMAL", "TIMESTAMP WITH TIME ZONE")


class Column(NamedTuple):
    name: str
    duckdb_type: str
    comment: str | None

    @property
    def postgres_type(self) -> str:
        return _TYPES.get(self.duckdb_type, "text")

    @property
    def as_sent(self) -> str:
        """DuckDB's expression for the column, in a type that Arrow writes as CSV."""
        is_plain = self.duckdb_type in _TYPES and self.duckdb_type not in _WRITTEN_BY_DUCKDB
        name = identifier(self.name)
        return name if is_plain else f"{name}::varchar as {name}"


class View(NamedTuple):
    """A mart view, or one of the user's views and tables."""

    name: str
    comment: str | None
    columns: list[Column]
    source: str  # its name in the snapshot, as SQL

    def part_keys(self, whole_division: str) -> list[str]:
        """The expressions that name a row's part: texts, then a number. None is ever null.

        They are the same in DuckDB and PostgreSQL, but for the operator that divides integers.
        """
        if not self._is_divided:
            return ["0"]
        texts = [column.name for column in self.columns if column.duckdb_type == "VARCHAR"]
        subject = [f"coalesce({name}, '')" for name in _SUBJECT_COLUMNS if name in texts]
        if not self._date:
            return [*subject, "0"]
        days = f"({self._date} - {_FIRST_DAY})"
        return [*subject, f"coalesce({days} {whole_division} {_DAYS_A_PERIOD}, {_NO_DATE})"]

    def since_first_of(self, periods: Collection[int]) -> str:
        """A condition that all rows of these periods meet, for DuckDB and PostgreSQL.

        It compares the bare date, so both can apply it while they scan, before any join.
        """
        if not self._date or min(periods) <= 0:
            return "true"
        is_undated = f"{self._date} is null"
        if min(periods) == _NO_DATE:
            return is_undated
        is_later = f"{self._date} >= {_FIRST_DAY} + {min(periods) * _DAYS_A_PERIOD}"
        return f"({is_later} or {is_undated})" if _NO_DATE in periods else is_later

    @property
    def _is_divided(self) -> bool:
        """The user's views are not: they are small, and their names and dates may be anything."""
        return self.source.startswith("mart.")

    @property
    def _date(self) -> str | None:
        """The column that gives a row's period, as SQL."""
        dates = [column.name for column in self.columns if column.duckdb_type == "DATE"]
        return identifier(dates[-1]) if dates and self._is_divided else None


def mart_views(snapshot: DuckDBPyConnection) -> dict[str, View]:
    return _views_in(snapshot, "mart", prefix="")


def desk_views(snapshot: DuckDBPyConnection) -> tuple[dict[str, View], set[str]]:
    """The user's views and tables that work, and the names of those that do not."""
    files = rows_if_any(
        snapshot, "select name from meta.desk_files group by 1 having count(fault) = count(*)"
    )
    broken = {_DESK_PREFIX + name for (name,) in files}
    views = _views_in(snapshot, "desk", _DESK_PREFIX)
    return {name: view for name, view in views.items() if name not in broken}, broken


def desk_file_of(snapshot: DuckDBPyConnection, view: View) -> str:
    """The file that one of the user's views or tables was made from."""
    name = literal(view.name.removeprefix(_DESK_PREFIX))
    query = f"select file from meta.desk_files where is_created and name = {name}"
    return str(snapshot.execute(query).fetchall()[0][0])


def _views_in(snapshot: DuckDBPyConnection, schema: str, prefix: str) -> dict[str, View]:
    comments = dict(
        snapshot.execute(
            f"select view_name, comment from duckdb_views() where schema_name = '{schema}'"
        ).fetchall()
    )
    views: dict[str, View] = {}
    for table, name, kind, comment in snapshot.execute(
        f"""select table_name, column_name, data_type, comment from duckdb_columns()
        where schema_name = '{schema}' order by table_name, column_index"""
    ).fetchall():
        new = View(prefix + table, comments.get(table), [], f"{schema}.{identifier(table)}")
        kind = "DECIMAL" if kind.startswith("DECIMAL") and kind.endswith(")") else kind
        views.setdefault(new.name, new).columns.append(Column(name, kind, comment))
    return views
