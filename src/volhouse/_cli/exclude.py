"""`volhouse exclude`."""

from typing import Annotated

import typer

from volhouse.warehouse._api.basics import VolhouseError

from .common import show, show_progress


def exclude(
    context: typer.Context,
    symbol: Annotated[str, typer.Argument(metavar="SYMBOL")],
    when: Annotated[
        str,
        typer.Argument(
            metavar="WHEN[..WHEN]",
            help="A day, such as 2024-03-05; or an exchange's time, such as '2024-03-05 09:34'.",
        ),
    ],
    reason: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Kept in mart.exclusions.")
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Let these prices count again.")] = False,
) -> None:
    """Leave bad prices out of bars and returns. The loaded rows stay."""
    from volhouse.warehouse._api import writing

    span = writing.parse_span(when)
    if undo and reason is not None:
        raise VolhouseError("--reason goes with an exclusion, not with --undo. Leave it out.")
    show_progress()
    with writing.open_store(context.obj) as store:
        writing.sync_symbols(store)
        if undo:
            writing.undo_exclusion(store, symbol, span)
            outcome = f"{symbol} {when} counts again; `volhouse run` refits {symbol}"
        elif writing.exclude(store, symbol, span, reason):
            outcome = f"excluded {symbol} {when}; `volhouse run` refits {symbol}"
        else:
            outcome = f"{symbol} {when} is excluded already"
    writing.publish_snapshot(context.obj)
    show(outcome)
