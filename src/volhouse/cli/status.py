"""`volhouse status` and `alerts`: the open alerts, the books, the symbols and the warnings."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.settings.home import Home

from .common import say, show

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from volhouse.warehouse.alerts.alert import Alert

_ROWS_SHOWN = 40
_WATCHED_SHOWN = 20
_BOOKS = """select portfolio, origin_date as as_of, var as "1-day 99% VaR", es as ES, share_left_out
    from core.live_portfolio_risk where horizon_days = 1 and confidence = 0.99 order by portfolio"""


def status(
    context: typer.Context,
    check: Annotated[
        bool, typer.Option("--check", help="Show only the alerts, and exit 1 if one is open.")
    ] = False,
) -> None:
    """Show what needs a person, each book's risk, what moved, freshness and any warnings."""
    from volhouse.warehouse.query.access import open_snapshot
    from volhouse.warehouse.query.health import freshness, warnings

    home: Home = context.obj
    if not home.snapshot.exists() and not home.store.exists():
        _show_logged_alerts(home)
        show(f"Nothing is loaded in {home.root} yet. Try `volhouse ingest` or `volhouse demo`.")
        # A check that is pointed at the wrong folder must not pass.
        raise typer.Exit(int(check))
    show_alerts(found := _read_alerts(home), is_brief=not check)
    if check:
        raise typer.Exit(int(bool(found)))
    with open_snapshot(home) as db:
        _show_books(db)
        _show_watchlist(db)
        for title, table in (("Symbols", freshness(db)), ("Warnings", warnings(db))):
            show(f"{title}: {table.n_found or 'none'}")
            _show_rows(table.columns, table.rows, table.view, len(table.rows) < table.n_found)


def alerts(
    context: typer.Context,
    test: Annotated[
        bool, typer.Option("--test", help="Send a test message to each destination instead.")
    ] = False,
) -> None:
    """Show the open alerts: one line a cause, the worst first."""
    if test:
        _send_tests(context.obj)
    else:
        show_alerts(_read_alerts(context.obj), most=None)


def show_alerts(
    alerts: Sequence["Alert"], most: int | None = _ROWS_SHOWN, is_brief: bool = False
) -> None:
    from volhouse.warehouse.alerts.groups import COLUMNS, grouped, with_stragglers_joined

    groups = with_stragglers_joined(grouped(alerts)) if is_brief else grouped(alerts)
    rows = [group.row for group in groups]
    show(f"Alerts: {len(alerts) or 'none'}")
    _show_rows(COLUMNS, rows[:most], "alerts", len(rows[:most]) < len(alerts))


def _show_books(db: "DuckDBPyConnection") -> None:
    from duckdb import CatalogException

    from volhouse.warehouse.query.book_page import rounded_table

    try:
        result = db.sql(_BOOKS)
    except CatalogException:  # a snapshot from before there were portfolios
        return
    if rows := result.fetchall():
        show(f"Portfolios: {len(rows)}; `volhouse risk` has more")
        show(rounded_table(result.columns, rows[:_ROWS_SHOWN]))


def _show_watchlist(db: "DuckDBPyConnection") -> None:
    """Show what is held and what moved, if the symbols are too many to list."""
    from volhouse.warehouse.query.export import records_text
    from volhouse.warehouse.query.watchlist import MOVE_UNITS, shortlist

    if short := shortlist(db, most=_WATCHED_SHOWN):
        rows = [
            {"symbol": symbol, "as of": one.origin_date} | one.texts | {"doubt": one.doubt}
            for symbol, one in short.shown.items()
        ]
        show("Held and moved; `volhouse forecast` has more")
        show(f"{records_text(rows)}{MOVE_UNITS}\n{short.rest} See mart.watchlist.\n")


def _read_alerts(home: Home) -> list["Alert"]:
    """The open alerts. If the snapshot cannot be read, the run log may say why."""
    from volhouse.warehouse.alerts.current import open_alerts
    from volhouse.warehouse.query.access import open_snapshot

    try:
        with open_snapshot(home) as db:
            return open_alerts(home, db)
    except VolhouseError:
        _show_logged_alerts(home)
        raise


def _show_logged_alerts(home: Home) -> None:
    from volhouse.warehouse.alerts.current import open_alerts

    if found := open_alerts(home, None):
        show_alerts(found)


def _send_tests(home: Home) -> None:
    from volhouse.warehouse.alerts.sending import destinations, send_test
    from volhouse.warehouse.settings.schema import load_settings

    if not (urls := destinations(load_settings(home).alerts.notify)):
        raise VolhouseError(
            f"Alerts have no destination. Set VOLHOUSE_NOTIFY, or alerts.notify in {home.settings}."
        )
    has_failed = False
    for url, name in urls.items():
        if fault := send_test(home, url, name):
            say(f"error: {fault}")
            has_failed = True
        else:
            show(f"sent a test to {name}")
    raise typer.Exit(int(has_failed))


def _show_rows(
    names: Sequence[str], rows: Sequence[Sequence[Any]], view: str, has_more: bool
) -> None:
    from volhouse.warehouse.query.export import table_text

    if rows:
        show(table_text(names, rows))
    if has_more:
        show(f'For all of them: volhouse sql "from mart.{view}"\n')
