"""Running the report's queries and filling the page."""

import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import jinja2
from duckdb import BinderException, CatalogException, DuckDBPyConnection

from volhouse import __version__
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.query.access import is_of_earlier_release, open_snapshot
from volhouse.warehouse.query.watchlist import watchlist
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.store.sql_text import literal

from .alerts import alerts_panel
from .morning import symbols_panels
from .panel import Panel, make_panel

_FOLDER = Path(__file__).parent
_NO_FORECASTS = "No forecasts yet. Run: volhouse run"
_SUBJECTS_DRAWN = 12
_QUERIES_AT_ONCE = 2  # most of a small query's time is planning, which takes one core


@dataclass
class Section:
    """`groups` has the panels of each subject by its name, or one entry named "".

    A section without any is left out, and the foot of the page gives its `when_empty`.
    """

    key: str
    title: str
    when_empty: str
    groups: dict[str, list[Panel]]
    subjects_left_out: int = 0


def render(home: Home, symbols: list[str]) -> str:
    """With `symbols`, only they and their pairs are drawn in full."""
    content = tomllib.loads((_FOLDER / "panels.toml").read_text(encoding="utf-8"))
    with open_snapshot(home) as db:
        known = {row[0] for row in db.execute("select symbol from mart.freshness").fetchall()}
        if unknown := ", ".join(sorted(set(symbols) - known)):
            raise VolhouseError(f"No prices are loaded for {unknown}. See `volhouse status`.")
        watched = watchlist(db)
        _store_order(db, list(watched) or sorted(known))
        sections = [
            _of_panels("alerts", "Alerts", "", [alerts_panel(home, db)]),
            _of_panels("today", "Outlook", _NO_FORECASTS, symbols_panels(db, watched)),
            *(_section(db, key, spec, symbols) for key, spec in content.items()),
        ]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["cell"] = _cell
    return templates.get_template("page.html").render(
        sections=[section for section in sections if section.groups],
        absent=[one for one in sections if not one.groups and one.when_empty],
        n_symbols=len(known),
        has_alerts=bool(sections[0].groups),
        version=__version__,
        now=datetime.now(UTC),
    )


def _store_order(db: DuckDBPyConnection, symbols: list[str]) -> None:
    """Make the table `ranks`, by which sections choose their subjects."""
    db.execute("create temp table ranks (symbol varchar, rank integer)")
    if symbols:
        rows = (f"({literal(symbol)}, {rank})" for rank, symbol in enumerate(symbols))
        db.execute(f"insert into ranks values {', '.join(rows)}")


def _of_panels(key: str, title: str, when_empty: str, panels: list[Panel]) -> Section:
    filled = [panel for panel in panels if panel.rows]
    return Section(key, title, when_empty, {"": filled} if filled else {})


def _section(db: DuckDBPyConnection, key: str, spec: dict[str, Any], symbols: list[str]) -> Section:
    """Run a section's queries. What the snapshot of an earlier release lacks is left out."""
    lacking = (CatalogException, BinderException) if is_of_earlier_release(db) else ()
    subjects: list[tuple[str, ...]] = []
    with suppress(*lacking):
        subjects = db.execute(spec["subjects"]).fetchall() if "subjects" in spec else [()]
    chosen = subjects[:_SUBJECTS_DRAWN]
    if symbols and spec.get("is_of_symbols", "subjects" in spec):
        chosen = [names for names in subjects if set(names) & set(symbols)]

    def panels_of(names: tuple[str, ...]) -> list[Panel]:
        with db.cursor() as own:
            own.execute("use volhouse; set enable_progress_bar = false")
            panels = []
            for panel in spec["panels"]:
                with suppress(*lacking):
                    panels.append(make_panel(own, panel, names))
        return [panel for panel in panels if panel.rows or panel.image]

    with ThreadPoolExecutor(_QUERIES_AT_ONCE) as threads:
        made = zip(chosen, threads.map(panels_of, chosen), strict=True)
        groups = {" with ".join(names): panels for names, panels in made if panels}
    if groups and spec.get("is_side_by_side"):
        groups = {
            "": [
                replace(one, title=f"{name}: {one.title}")
                for name in groups
                for one in groups[name]
            ]
        }
    n_left_out = len(subjects) - len(chosen)
    when_empty = "Nothing for the symbols drawn." if n_left_out else spec.get("when_empty", "")
    return Section(key, spec["title"], when_empty, groups, n_left_out)


def _cell(value: object, decimals: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if value == 0:
            return "0"
        if abs(value) < 10 ** (1 - decimals) and decimals > 2:
            return f"{value:.1e}"
        return f"{value:,.{decimals if abs(value) < 100 else int(abs(value) < 1000)}f}"
    if isinstance(value, str):
        return value  # a figure stays markup
    return "" if value is None else str(value)
