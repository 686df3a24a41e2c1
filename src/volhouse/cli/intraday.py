"""`volhouse forecast --intraday`: the rest of the session, or the next one, as short tables."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any

import typer

from volhouse.warehouse.errors import VolhouseError, unknown_symbol
from volhouse.warehouse.settings.home import Home

from .common import say, show

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

Step = dict[str, Any]
_UNITS = (
    "Times are the exchange's. Volatility is in percent a year, at that time's pace.\n"
    "Value at risk (VaR) of a long position at 99%, in percent of its value, from the first trade."
)


def show_intraday(home: Home, symbols: list[str], shows_all: bool = False) -> None:
    """Show a line for each symbol, and the curve of those named, or of the only one."""
    from volhouse.warehouse.query.access import open_snapshot
    from volhouse.warehouse.query.watchlist import shortlist

    with open_snapshot(home) as db:
        loaded, outlooks = _read(db, symbols)
        short = None if symbols or shows_all else shortlist(db, outlooks)
    if short:
        _show_outlooks({symbol: outlooks[symbol] for symbol in short.shown}, with_curves=False)
        show(f"{short.rest} Add --all to see them.")
    elif outlooks:
        _show_outlooks(outlooks, with_curves=bool(symbols) or len(outlooks) == 1)

    with_bars = sorted(name for name, has_bars in loaded.items() if has_bars)
    if missing := [symbol for symbol in symbols or with_bars if symbol not in outlooks]:
        for reason in _why_missing(missing, loaded):
            say(f"error: {reason}")
        raise typer.Exit(1)
    if not outlooks:
        raise VolhouseError("No ticks or bars are loaded. See `volhouse ingest bars --help`.")


def _show_outlooks(outlooks: dict[str, list[Step]], with_curves: bool) -> None:
    from volhouse.warehouse.query.export import records_text
    from volhouse.warehouse.query.outlook import RATE_UNITS

    show(records_text([_summary(steps) for steps in outlooks.values()]))
    has_rate = any(steps[0]["quote"] == "rate" for steps in outlooks.values())
    show(f"{_UNITS}\n{RATE_UNITS}" if has_rate else _UNITS)
    for symbol, steps in outlooks.items():
        if steps[0]["caveat"]:
            show(f"{symbol}: {steps[0]['caveat']}")
        if (minutes := sum(step["bar_minutes"] for step in _soon(steps))) > 30:
            show(f"{symbol}: its 30-min figures are for {minutes} minutes, which its bars fill")
    if not with_curves:
        show("Name a symbol to see its curve.")
        return
    for symbol, steps in outlooks.items():
        show(f"\n{symbol}, {steps[0]['trade_date']}; mart.intraday_outlook has every step")
        show(records_text(_half_hours(steps)))


def _read(
    db: "DuckDBPyConnection", symbols: list[str]
) -> tuple[dict[str, bool], dict[str, list[Step]]]:
    """Whether each loaded symbol has bars, and the steps of the chosen symbols' outlooks."""
    from volhouse.warehouse.query.access import has_view
    from volhouse.warehouse.store.sql_text import among

    steps = []
    loaded = db.sql(
        "select symbol, symbol in (select symbol from core.loaded_markets) from core.symbols"
    ).fetchall()
    if has_view(db, "intraday_outlook"):
        chosen = f"symbol in {among(symbols)}" if symbols else "true"
        found = db.sql(f"from mart.intraday_outlook where {chosen} order by symbol, step_no")
        steps = [dict(zip(found.columns, row, strict=True)) for row in found.fetchall()]
    by_symbol = groupby(steps, lambda step: step["symbol"])
    return dict(loaded), {symbol: list(own) for symbol, own in by_symbol}


def _soon(steps: list[Step]) -> list[Step]:
    """The steps of the first half hour."""
    return steps[: math.ceil(30 / steps[0]["bar_minutes"])]


def _summary(steps: list[Step]) -> dict[str, object]:
    first, soon = steps[0], _soon(steps)
    return {
        "symbol": first["symbol"],
        "from": f"{first['bar_start']:%Y-%m-%d %H:%M}",
        "30-min vol": _volatility(soon),
        "vol to close": _volatility(steps),
        "30-min volume": _volume(soon),
        "volume to close": _volume(steps),
        "30-min VaR": _risk(first, "var_half_hour_pct"),
        "VaR to close": _risk(first, "var_to_close_pct"),
    }


def _half_hours(steps: list[Step]) -> list[dict[str, object]]:
    def half_hour(step: Step) -> tuple[int, int]:
        return step["bar_start"].hour, step["bar_start"].minute // 30

    rows: list[dict[str, object]] = []
    done = 0.0
    for _, group in groupby(steps, half_hour):
        own = list(group)
        row: dict[str, object] = {"from": f"{own[0]['bar_start']:%H:%M}", "vol": _volatility(own)}
        if own[0]["volume_share"] is not None:
            share = 100 * sum(step["volume_share"] for step in own)
            done += share
            row |= {"volume": _volume(own), "share": f"{share:5.1f}%", "in all": f"{done:5.1f}%"}
        rows.append(row)
    return rows


def _volatility(steps: list[Step]) -> str | None:
    if steps[0]["forecast_vol"] is None:
        return None
    squares = sum(step["forecast_vol"] ** 2 * step["bar_minutes"] for step in steps)
    vol = math.sqrt(squares / sum(step["bar_minutes"] for step in steps))
    return f"{1e4 * vol:5.1f} bp" if steps[0]["quote"] == "rate" else f"{100 * vol:5.1f}"


def _volume(steps: list[Step]) -> float | None:
    """The steps' volume, to three digits."""
    if steps[0]["forecast_volume"] is None:
        return None
    volume = float(f"{sum(step['forecast_volume'] for step in steps):.3g}")
    return int(volume) if volume.is_integer() else volume


def _risk(step: Step, column: str) -> str | None:
    if step[column] is None:
        return None
    if step["quote"] == "rate":
        return f"{100 * step[column]:5.2f} bp"
    return f"{-100 * math.expm1(-step[column] / 100):5.2f}"


def _why_missing(symbols: list[str], loaded: dict[str, bool]) -> Iterator[str]:
    """One line for each reason, and one for each unknown name."""
    from volhouse.warehouse.query.export import some_names

    def those(has_bars: bool) -> str:
        names = [symbol for symbol in symbols if loaded.get(symbol) == has_bars]
        return f"{some_names(names)} {'has' if len(names) == 1 else 'have'}" if names else ""

    if subject := those(has_bars=True):
        yield (
            f"{subject} no intraday outlook yet. It needs nine whole sessions, a next one in its "
            "market's calendar, and `volhouse run intraday`."
        )
    if subject := those(has_bars=False):
        yield f"{subject} no ticks or bars. See `volhouse ingest bars --help`."
    yield from (unknown_symbol(symbol, list(loaded)) for symbol in symbols if symbol not in loaded)
