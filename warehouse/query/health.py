"""The tables of `volhouse status` on the data: how fresh it is, and its warnings.

A table that is longer than a screen has one row for all the subjects that share a state.
"""

from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from .export import NAMES_SHOWN, some_names
from .watchlist import SCREENFUL

_STATES_SHOWN = 5
_SYMBOLS = """select symbol, market, first_date, last_date, days_behind, latest_forecast_date
    from mart.freshness order by days_behind desc, symbol"""
# A fit on a bound is a true optimum, and most symbols have many.
_WARNINGS = """select kind, subject, n_cases, latest_date, detail from mart.data_warnings
    where kind != 'boundary fits' order by severity, latest_date desc, subject"""


class Table(NamedTuple):
    """The `rows` to show for the `n_found` rows of a view."""

    view: str
    n_found: int
    columns: list[str]
    rows: list[tuple[Any, ...]]


def freshness(db: DuckDBPyConnection) -> Table:
    """Each symbol's last price and forecast; or the most common states, each with its symbols."""
    table = _read(db, "freshness", _SYMBOLS)
    if table.n_found <= SCREENFUL:
        return table
    by_state: dict[tuple[Any, ...], list[str]] = {}
    for symbol, market, _, *dates in sorted(table.rows, key=lambda row: row[4]):
        by_state.setdefault((market, *dates), []).append(symbol)
    states = sorted(by_state.items(), key=lambda item: -len(item[1]))[:_STATES_SHOWN]
    return table._replace(
        columns=["symbols", "market", *table.columns[3:]],
        rows=[(some_names(symbols), *state) for state, symbols in states],
    )


def warnings(db: DuckDBPyConnection) -> Table:
    """The warnings, the most urgent first. A kind that many share names its latest subjects."""
    table = _read(db, "data_warnings", _WARNINGS)
    if table.n_found <= SCREENFUL:
        return table
    by_kind: dict[str, list[tuple[Any, ...]]] = {}
    for row in table.rows:
        by_kind.setdefault(row[0], []).append(row)
    rows = []
    for kind, own in by_kind.items():
        if len(own) <= NAMES_SHOWN:
            rows += own
            continue
        _, subjects, counts, dates, details = zip(*own, strict=True)
        detail = details[0] if len(set(details)) == 1 else f"Such as {subjects[0]}: {details[0]}"
        rows.append((kind, some_names(subjects), sum(filter(None, counts)), dates[0], detail))
    return table._replace(rows=rows[:SCREENFUL])


def _read(db: DuckDBPyConnection, view: str, query: str) -> Table:
    result = db.sql(query)
    rows = result.fetchall()
    return Table(view, len(rows), result.columns, rows)
