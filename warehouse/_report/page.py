"""Running the report's queries and filling the page."""

import re
import tomllib
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from textwrap import dedent
from typing import Any

import jinja2
from duckdb import DuckDBPyConnection

from volhouse import __version__

from .._errors import VolhouseError
from .._home import Home
from .._reader import open_snapshot
from .._sqltext import literal
from .figures import draw

_FOLDER = Path(__file__).parent
_SUBJECTS_DRAWN = 12
_TABLE_ROWS = 2000


@dataclass
class Panel:
    title: str
    units: str
    sql: str
    is_wide: bool
    decimals: int
    image: str = ""
    columns: list[str] = field(default_factory=list)
    rows: list[tuple[Any, ...]] = field(default_factory=list)
    rows_left_out: int = 0


@dataclass
class Section:
    """`groups` has the panels of each subject by its name, or one entry named ""."""

    key: str
    title: str
    when_empty: str
    groups: dict[str, list[Panel]]
    subjects_left_out: int


def render(home: Home, symbols: list[str]) -> str:
    """With `symbols`, only they and their pairs are drawn in full."""
    content = tomllib.loads((_FOLDER / "panels.toml").read_text(encoding="utf-8"))
    with open_snapshot(home) as db:
        known = {row[0] for row in db.execute("select symbol from mart.freshness").fetchall()}
        if unknown := ", ".join(sorted(set(symbols) - known)):
            raise VolhouseError(f"No prices are loaded for {unknown}. See `volhouse status`.")
        sections = [_section(db, key, spec, symbols) for key, spec in content.items()]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["cell"] = _cell
    return templates.get_template("page.html").render(
        sections=sections, n_symbols=len(known), version=__version__, now=datetime.now(UTC)
    )


def _section(db: DuckDBPyConnection, key: str, spec: dict[str, Any], symbols: list[str]) -> Section:
    subjects = db.execute(spec["subjects"]).fetchall() if "subjects" in spec else [()]
    chosen = [names for names in subjects if not names or set(names) & set(symbols)]
    chosen = chosen if symbols else subjects[:_SUBJECTS_DRAWN]
    groups = {}
    for names in chosen:
        panels = (_panel(db, panel, names) for panel in spec["panels"])
        if filled := [panel for panel in panels if panel.rows or panel.image]:
            groups[" with ".join(names)] = filled
    return Section(key, spec["title"], spec["when_empty"], groups, len(subjects) - len(chosen))


def _panel(db: DuckDBPyConnection, spec: dict[str, Any], names: tuple[str, ...]) -> Panel:
    """In a query, $1 and $2 stand for the subject's symbols."""
    sql = re.sub(r"\$(\d)", lambda match: literal(names[int(match[1]) - 1]), dedent(spec["sql"]))
    panel = Panel(
        spec["title"],
        spec["units"],
        sql.strip(),
        spec.get("wide", "x" not in spec),
        spec.get("decimals", 4),
    )
    result = db.sql(sql)
    rows = result.fetchall()
    if "x" not in spec:
        panel.columns, panel.rows = result.columns, rows[:_TABLE_ROWS]
        panel.rows_left_out = len(rows) - len(panel.rows)
    elif any(row[2] is not None for row in rows):
        panel.image = draw(rows, spec)
    return panel


def _cell(value: object, decimals: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if 0 < abs(value) < 10 ** (1 - decimals) and decimals > 2:
            return f"{value:.1e}"
        return f"{value:,.{decimals if abs(value) < 100 else 1}f}"
    return "" if value is None else str(value)
