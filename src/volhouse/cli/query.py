"""`volhouse sql` and `report`, which only read the snapshot."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.settings.home import Home

from .common import show

if TYPE_CHECKING:
    from duckdb import DuckDBPyRelation


Format = Literal["table", "csv", "json", "parquet"]
FormatOption = Annotated[
    Format | None, typer.Option(help="[default: by the suffix of --out, else table]")
]
OutOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write to a file.")]


def sql(
    context: typer.Context,
    query: Annotated[str, typer.Argument(help='Such as "from mart.outlook".')],
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Query the published snapshot, or raw.ticks and raw.bars, read-only."""
    from volhouse.warehouse.query.access import query as run_query

    export(context.obj, lambda: run_query(context.obj, query), format, out)


def export(
    home: Home, make: Callable[[], "DuckDBPyRelation"], format: Format | None, out: Path | None
) -> None:
    """Write the table that `make` gives, to standard output or to a file."""
    import duckdb

    from volhouse.warehouse.query.access import reading_fault
    from volhouse.warehouse.query.export import write_csv, write_json, write_parquet, write_table

    writers = {"table": write_table, "csv": write_csv, "json": write_json}
    suffix = out.suffix.lower().removeprefix(".") if out else ""
    chosen = format or (suffix if suffix in (*writers, "parquet") else "table")
    if chosen == "parquet" and not out:
        raise VolhouseError("Parquet needs a file. Give --out FILE.")
    try:
        result = make()
        if not out:
            writers[chosen](result, sys.stdout)
            return
        with _replacing(home, out) as draft:
            if chosen == "parquet":
                write_parquet(result, draft)
            else:
                with draft.open("w", encoding="utf-8", newline="") as file:
                    writers[chosen](result, file)
    except duckdb.Error as error:
        raise reading_fault(home, error) from None


def report(
    context: typer.Context,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="[default: report.html in the warehouse's folder]"),
    ] = None,
    symbol: Annotated[
        list[str] | None,
        typer.Option(metavar="S", help="Symbols to draw in full. [default: twelve, held or moved]"),
    ] = None,
) -> None:
    """Write one self-contained HTML page of forecasts, tables and figures."""
    from volhouse.warehouse.report.page import render

    page, out = render(context.obj, symbol or []), out or context.obj.root / "report.html"
    with _replacing(context.obj, out) as draft:
        draft.write_text(page, encoding="utf-8")
    show(f"wrote {out}")


@contextmanager
def _replacing(home: Home, target: Path) -> Iterator[Path]:
    """A draft that takes the target's place once it is whole."""
    if target.exists() and not (target.is_file() or target.is_dir()):  # a pipe or a device
        yield target
        return
    target = target.resolve()
    if (
        home.private in target.parents
        or target in (home.snapshot, home.settings)
        or target.is_dir()
    ):
        raise VolhouseError(f"{target} is a folder or a part of the warehouse. Give another --out.")
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.draft")
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
