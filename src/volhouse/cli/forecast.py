"""`volhouse forecast`: the outlook and the risk, as a short table."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from volhouse.warehouse.errors import VolhouseError, unknown_symbol
from volhouse.warehouse.settings.home import Home

from .common import say, show
from .intraday import show_intraday

if TYPE_CHECKING:
    from volhouse.warehouse.query.outlook import Outlook
    from volhouse.warehouse.query.watchlist import Watched


def forecast(
    context: typer.Context,
    symbols: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SYMBOL]...",
            help="[default: all, or of over 40 those that are held or moved the most]",
        ),
    ] = None,
    intraday: Annotated[
        bool, typer.Option("--intraday", help="The rest of the session, or the next one.")
    ] = False,
    shows_all: Annotated[
        bool, typer.Option("--all", help="Every symbol, in alphabetical order.")
    ] = False,
) -> None:
    """Show each symbol's volatility ahead, and its value at risk."""
    (show_intraday if intraday else show_forecasts)(context.obj, symbols or [], shows_all)


def show_forecasts(home: Home, symbols: list[str], shows_all: bool = False) -> None:
    from volhouse.warehouse.query.access import open_snapshot
    from volhouse.warehouse.query.caveats import grouped_caveats
    from volhouse.warehouse.query.export import records_text, some_names
    from volhouse.warehouse.query.outlook import outlooks, units_of
    from volhouse.warehouse.query.watchlist import MOVE_UNITS, shortlist

    with open_snapshot(home) as db:
        loaded = dict(
            db.sql(
                """select symbol, symbol in (select symbol from mart.outlook)
                from core.symbols order by symbol"""
            ).fetchall()
        )
        short = None if symbols or shows_all else shortlist(db)
        found = outlooks(db, list(short.shown) if short else symbols)

    if short:
        found = {symbol: found[symbol] for symbol in short.shown}
        rows = [_short_row(symbol, one, found[symbol]) for symbol, one in short.shown.items()]
        show(f"{records_text(rows)}\n{MOVE_UNITS}\n{units_of(found)}")
    elif found:
        rows = [{"symbol": symbol} | _cells(outlook) for symbol, outlook in found.items()]
        show(f"{records_text(rows)}\n{units_of(found)}")
    for caveat in grouped_caveats(found):
        show(str(caveat))
    if short:
        show(f"\n{short.rest} Name symbols, or add --all, to see them and every horizon.")

    missing = [symbol for symbol in symbols or loaded if not loaded.get(symbol)]
    if unstudied := [symbol for symbol in missing if symbol in loaded]:
        say(
            f"error: {some_names(unstudied)}: no outlook yet. Call `volhouse run`; if "
            'volhouse.toml lists backtest.models, they must include "house".'
        )
    for symbol in missing:
        if symbol not in loaded:
            say(f"error: {unknown_symbol(symbol, list(loaded))}")
    if missing:
        raise typer.Exit(1)
    if not found:
        raise VolhouseError("No prices are loaded. See `volhouse ingest`.")


def _short_row(symbol: str, watched: "Watched", outlook: "Outlook") -> dict[str, object]:
    """A symbol's move, with its volatility at only the horizon whose change is given."""
    days = watched.horizon_days
    one_horizon = replace(outlook, volatilities={days: outlook.volatilities[days]} if days else {})
    return {"symbol": symbol, "as of": outlook.as_of} | watched.texts | _cells(one_horizon)


def _cells(outlook: "Outlook") -> dict[str, object]:
    """A symbol's cells, by the name of their column."""
    from volhouse.warehouse.query.outlook import decimals_for

    cells: dict[str, object] = {"as of": outlook.as_of}
    unit = " bp" if outlook.is_rate else ""
    for horizon, vols in outlook.volatilities.items():
        cells[f"{horizon}-day vol"] = None
        if vols:
            vol, low, high = vols
            digits = decimals_for(vol)
            band = f"{low:.{digits}f}-{high:.{digits}f}"
            cells[f"{horizon}-day vol"] = f"{vol:5.{max(digits, 1)}f} ({band}){unit}"
    for horizon, (var, shortfall) in outlook.risks.items():
        digits = max(decimals_for(var), 2)
        cells[f"{horizon}-day VaR / ES"] = f"{var:5.{digits}f} / {shortfall:5.{digits}f}{unit}"
    return cells
