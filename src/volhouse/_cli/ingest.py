"""`volhouse ingest`."""

from typing import Annotated, Any, Literal

import typer

from .common import carry_out, conclude

app = typer.Typer(help="Load files of daily closes, ticks or bars.", no_args_is_help=True)


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


Paths = Annotated[list[str], typer.Argument(metavar="PATH...", help="Files, folders or patterns.")]
Symbols = Annotated[
    list[str] | None,
    _option("--symbol", "S", "Names the series, or selects from a file of several symbols."),
]
Column = Annotated[str | None, _option("--column", "NAME", "The price column's name or position.")]
DateFormat = Annotated[
    str | None, _option("--date-format", "F", "Such as %d/%m/%Y; or dmy, mdy, ymd or roc.")
]
Decimal = Annotated[Literal[".", ","] | None, typer.Option(help="The decimal mark.")]
Encoding = Annotated[str | None, _option("--encoding", "NAME", "Such as cp950, gbk or cp1252.")]
Wide = Annotated[bool, typer.Option("--wide", help="Each column of numbers is a symbol.")]
Market = Annotated[
    str | None,
    _option("--market", "M", "TAIFEX, TWSE, 24x7, a code such as XNYS, or one of volhouse.toml."),
]
Zone = Annotated[
    str | None,
    _option("--timezone", "ZONE", "The zone of stamps without an offset. [default: the market's]"),
]
DateZone = Annotated[
    str | None, _option("--timezone", "ZONE", "The exchange's zone, to date epoch or UTC stamps.")
]
Stamp = Annotated[
    Literal["start", "end"] | None, typer.Option(help="Which end of a bar is stamped.")
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Only show how each file would be read.")]


@app.command()
def daily(
    context: typer.Context,
    paths: Paths,
    symbols: Symbols = None,
    column: Column = None,
    date_format: DateFormat = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    wide: Wide = False,
    timezone: DateZone = None,
    dry_run: DryRun = False,
) -> None:
    """Load daily closes, with adjusted close and volume where there are any."""
    _ingest(context, "daily")


@app.command()
def ticks(
    context: typer.Context,
    paths: Paths,
    symbols: Symbols = None,
    market: Market = None,
    timezone: Zone = None,
    column: Column = None,
    date_format: DateFormat = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    dry_run: DryRun = False,
) -> None:
    """Load trades: TAIFEX's daily files, or any table of time, price and size."""
    _ingest(context, "ticks")


@app.command()
def bars(
    context: typer.Context,
    paths: Paths,
    symbols: Symbols = None,
    market: Market = None,
    timezone: Zone = None,
    stamp: Stamp = None,
    column: Column = None,
    date_format: DateFormat = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    wide: Wide = False,
    dry_run: DryRun = False,
) -> None:
    """Load bars of a minute or less, or index snapshots."""
    _ingest(context, "bars")


def _ingest(context: typer.Context, kind: Literal["daily", "ticks", "bars"]) -> None:
    """The commands' parameters are named as the fields of ReadOptions."""
    from volhouse.flows._api import Files, Plan, Summary, preview_files
    from volhouse.warehouse._api.basics import ReadOptions

    given = dict(context.params)
    paths, is_dry_run = tuple(given.pop("paths")), given.pop("dry_run")
    options = ReadOptions(**given | {"symbols": tuple(given["symbols"] or ())})
    home = str(context.obj.root)
    if is_dry_run:
        conclude(Summary(preview_files(home, kind, paths, options)))
    else:
        conclude(carry_out(Plan(home, (Files(kind, paths, options),))))
