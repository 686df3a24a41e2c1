"""The symbols that lead the morning: those that are held, and those that moved."""

import math
from collections.abc import Container
from datetime import date
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from .access import has_view

SCREENFUL = 40  # so many rows are shown whole
LEADING = 30  # and of more symbols, so many
MOVE_UNITS = (
    "Held, in percent of a book. The last move in percent, and over the day before's 99% VaR.\n"
    "Vol change: of the forecast nearest to ten days, in percent of the one issued before."
)


class Watched(NamedTuple):
    """A row of mart.watchlist."""

    origin_date: date | None
    held_share: float | None
    return_pct: float | None
    move_over_var: float | None
    horizon_days: int | None
    forecast_change: float | None
    doubt: str | None
    quote: str

    @property
    def figures(self) -> dict[str, float | None]:
        """Its figures by the name of their column, in percent, or a rate's move in basis points."""
        move = self.return_pct
        if move is not None and self.quote != "rate":
            move = math.expm1(move / 100)
        return {
            "held": self.held_share and 100 * self.held_share,
            "move": move and 100 * move,
            "move / VaR": self.move_over_var,
            "vol change": self.forecast_change and 100 * self.forecast_change,
        }

    @property
    def texts(self) -> dict[str, object]:
        """Its figures for a terminal."""
        move = "{:+5.0f}bp" if self.quote == "rate" else "{:+6.1f}%"
        forms = ("{:6.2f}%", move, "{:10.2f}", "{:+9.0f}%")
        return {
            name: None if figure is None else form.format(figure)
            for form, (name, figure) in zip(forms, self.figures.items(), strict=True)
        }


class Shortlist(NamedTuple):
    """The first symbols of the watchlist, and a sentence that counts the `rest`."""

    shown: dict[str, Watched]
    rest: str


def watchlist(db: DuckDBPyConnection) -> dict[str, Watched]:
    """Every symbol, in the watchlist's order. Empty for a snapshot that lacks the view."""
    if not has_view(db, "watchlist"):
        return {}
    query = f"select symbol, {', '.join(Watched._fields)} from mart.watchlist order by rank"
    return {symbol: Watched(*row) for symbol, *row in db.sql(query).fetchall()}


def shortlist(
    db: DuckDBPyConnection, among: Container[str] | None = None, most: int = LEADING
) -> Shortlist | None:
    """The first of the symbols that have an outlook, or of those given.

    None if they all fit on a screen, or the snapshot has no watchlist.
    """
    ranked = [
        (symbol, one)
        for symbol, one in watchlist(db).items()
        if (one.horizon_days if among is None else symbol in among)
    ]
    if len(ranked) <= SCREENFUL:
        return None
    n_held = sum(one.held_share is not None for _, one in ranked[most:])
    held = f", {n_held:,} of them held" if n_held else ""
    return Shortlist(dict(ranked[:most]), f"{len(ranked) - most:,} more are not shown{held}.")
