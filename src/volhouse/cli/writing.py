"""`volhouse run`, `publish` and `remove`."""

from datetime import datetime
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.schema import Publish, Study

from .common import carry_out, conclude, show, show_progress

Day = Annotated[
    datetime | None,
    typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="Bounds the sample."),
]


class PairsCommand(TyperCommand):
    """Typer has no repeatable option of two values, so `--pair A B` is read as two options."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        for i, argument in enumerate(args):
            is_second = i >= 2 and args[i - 2] == "--pair" and not argument.startswith("--")
            spread += ["--pair", argument] if is_second else [argument]
        return super().parse_args(ctx, spread)


def run(
    context: typer.Context,
    study: Annotated[
        Study | None,
        typer.Argument(
            help="outlook: only the outlook, the risk, the portfolios and the alerts. "
            "Without one: load the inbox, and run all that is configured."
        ),
    ] = None,
    symbol: Annotated[list[str] | None, typer.Option(metavar="S", help="Only these.")] = None,
    pair: Annotated[list[str] | None, typer.Option(metavar="A B", help="A pair to study.")] = None,
    portfolio: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only these portfolios.")
    ] = None,
    start: Day = None,
    end: Day = None,
) -> None:
    """Fit what is stale, and publish."""
    from volhouse.flows.engine.scope import Scope
    from volhouse.flows.pipeline import Plan

    if portfolio and study != "portfolio":
        raise VolhouseError("--portfolio goes with `volhouse run portfolio`.")
    if pair and study == "portfolio":
        raise VolhouseError("--pair has no use in the portfolio study. Leave it out.")
    if study == "outlook" and (pair or start or end):
        raise VolhouseError(
            "The outlook is made from the latest data, and takes no --pair, --start or --end."
        )
    scope = Scope(
        symbols=tuple(symbol or ()),
        pairs=_pairs(pair),
        start=start and start.date(),
        end=end and end.date(),
        portfolios=tuple(portfolio or ()),
    )
    studies = (study,) if study else ()
    conclude(carry_out(Plan(str(context.obj.root), (), studies, scope, nightly=not study)))


def publish(
    context: typer.Context,
    postgres: Annotated[
        str | None, typer.Option(metavar="URL", help="Also mirror the marts into this database.")
    ] = None,
    replace_mirror: Annotated[
        bool,
        typer.Option(
            "--replace-mirror", help="Send every row, even over a newer or another's mirror."
        ),
    ] = False,
) -> None:
    """Write the snapshot again, and mirror it to PostgreSQL if asked or configured."""
    from volhouse.warehouse.publish.snapshot import publish_snapshot
    from volhouse.warehouse.settings.schema import load_settings

    settings = load_settings(context.obj).publish
    url = postgres or settings.postgres_url
    if replace_mirror and not url:
        raise VolhouseError("Which mirror? Give --postgres URL, or set publish.postgres_url.")
    show_progress()
    publish_snapshot(context.obj, force=True)
    show(f"published {context.obj.snapshot}")
    if url:
        _mirror(context.obj, url, settings, replace_mirror)


def _mirror(home: Home, url: str, settings: Publish, overwrite: bool) -> None:
    """Mirror the marts. A failure is an alert only at the URL that the nightly run uses."""
    from volhouse.flows.alerting import mirror_with_alerts, publish_if_possible
    from volhouse.warehouse.publish.mirror.update import mirror_marts

    def mirror() -> None:
        nonlocal overwrite
        show(f"mirrored {mirror_marts(home, url, settings, overwrite)}")
        overwrite = False

    if url == settings.postgres_url:
        mirror_with_alerts(home, mirror)
    else:
        mirror()
        publish_if_possible(home)  # with the alerts on files that were left out


def remove(
    context: typer.Context,
    load: Annotated[list[int] | None, typer.Option(metavar="ID", help="As in mart.loads.")] = None,
    symbol: Annotated[list[str] | None, typer.Option(metavar="S", help="All of its data.")] = None,
    pair: Annotated[list[str] | None, typer.Option(metavar="A B", help="A pair's results.")] = None,
    portfolio: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Its positions and results.")
    ] = None,
    refusal: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="A refused file's entry in the status.")
    ] = None,
) -> None:
    """Take out a wrong load, a symbol, a pair or a portfolio, with all that was derived from it."""
    from volhouse.warehouse.loading.removal import (
        remove_loads,
        remove_pair,
        remove_portfolio,
        remove_refusal,
        remove_symbols,
    )
    from volhouse.warehouse.publish.snapshot import publish_snapshot
    from volhouse.warehouse.refresh.symbols import sync_symbols
    from volhouse.warehouse.store.connection import open_store

    if [bool(load), bool(symbol), bool(pair), bool(portfolio), bool(refusal)].count(True) != 1:
        raise VolhouseError(
            "Give one of --load ID, --symbol S, --pair A B, --portfolio NAME and --refusal FILE."
        )
    with open_store(context.obj) as store:
        if load:
            symbols = ", ".join(remove_loads(store, load)[:20])
            show(f"removed, with the results that used it; `volhouse run` refits {symbols}")
        if symbol:
            remove_symbols(store, symbol)
            show(f"removed {', '.join(symbol)}")
        for a, b in _pairs(pair):
            remove_pair(store, a, b)
            show(f"removed the pair {a} {b}")
        for name in portfolio or ():
            remove_portfolio(store, name)
            show(f"removed the portfolio {name}")
        for name in refusal or ():
            remove_refusal(store, name)
        sync_symbols(store)
    publish_snapshot(context.obj)


def _pairs(symbols: list[str] | None) -> tuple[tuple[str, str], ...]:
    if len(symbols := symbols or []) % 2:
        raise VolhouseError("--pair takes two symbols, as in --pair SP500 NASDAQ.")
    return tuple(zip(symbols[::2], symbols[1::2], strict=True))
