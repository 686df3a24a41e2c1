"""One table or figure of the report, made from its entry in `panels.toml`."""

import re
from dataclasses import dataclass, field
from textwrap import dedent
from typing import Any

from duckdb import DuckDBPyConnection

from volhouse.warehouse.store.sql_text import literal

from .figures import draw

_TABLE_ROWS = 2000


@dataclass
class Panel:
    title: str
    units: str
    sql: str
    is_wide: bool = True
    decimals: int = 4
    image: str = ""
    columns: list[str] = field(default_factory=list)
    rows: list[tuple[Any, ...]] = field(default_factory=list)
    rows_left_out: int = 0
    notes: list[str] = field(default_factory=list)
    is_folded: bool = False

    def fill(self, columns: list[str], rows: list[tuple[Any, ...]]) -> None:
        """Make it a table, without the columns that are blank throughout."""
        kept = [i for i in range(len(columns)) if any(row[i] not in (None, "") for row in rows)]
        self.columns = [columns[i] for i in kept]
        self.rows = [tuple(row[i] for i in kept) for row in rows] if kept else []


def make_panel(db: DuckDBPyConnection, spec: dict[str, Any], names: tuple[str, ...]) -> Panel:
    """In a query, $1 and $2 stand for the subject's names."""
    sql = re.sub(r"\$(\d)", lambda match: literal(names[int(match[1]) - 1]), dedent(spec["sql"]))
    panel = Panel(
        title=spec["title"],
        units=spec["units"],
        sql=sql.strip(),
        is_wide=spec.get("wide", "x" not in spec),
        decimals=spec.get("decimals", 4),
    )
    result = db.execute(sql)
    if "x" in spec:
        x, series, y = result.fetchnumpy().values()
        panel.image = draw(x, series, y, spec)
    else:
        columns, rows = [column[0] for column in result.description], result.fetchall()
        most = spec.get("most_rows", _TABLE_ROWS)
        panel.fill(columns, rows[:most])
        panel.rows_left_out = max(len(rows) - most, 0)
    return panel
