"""The report's tables of symbols, which are more than one query."""

from dataclasses import replace
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection

from volhouse.warehouse.query.caveats import shorten_common_caveats
from volhouse.warehouse.query.outlook import (
    OUTLOOK_QUERY,
    RISK_QUERY,
    Outlook,
    decimals_for,
    outlooks,
    units_of,
)
from volhouse.warehouse.query.watchlist import LEADING, MOVE_UNITS, SCREENFUL, Watched
from volhouse.warehouse.store.sql_text import among

from .figures import sparkline
from .panel import Panel

_HISTORY = """select symbol, list(low_vol order by past.origin_date),
    list(past.forecast_vol order by past.origin_date), list(high_vol order by past.origin_date)
from mart.outlook_history as past
join (select distinct symbol, origin_date as last_date from mart.outlook) using (symbol)
where horizon_days = {horizon} and symbol in {symbols} and origin_date > date '{earliest}' - 120
    and origin_date > last_date - 120
group by symbol"""


def symbols_panels(db: DuckDBPyConnection, watched: dict[str, Watched]) -> list[Panel]:
    """The first symbols of the watchlist with their recent paths, and if there are more, all."""
    found = outlooks(db)
    if not found:
        return []
    found = {symbol: found[symbol] for symbol in watched or found if symbol in found}
    first = list(found)[:LEADING] if len(found) > SCREENFUL else list(found)
    horizons = {days for outlook in found.values() for days in outlook.volatilities}
    main = min(horizons, key=lambda days: (abs(days - 20), days))
    earliest = min((day for symbol in first if (day := found[symbol].as_of)), default="9999-01-01")
    query = _HISTORY.format(horizon=main, symbols=among(first), earliest=earliest)
    histories = {symbol: np.array(paths) for symbol, *paths in db.execute(query).fetchall()}

    def table(title: str, symbols: list[str], histories: dict[str, Any]) -> Panel:
        own = {
            symbol: replace(found[symbol], caveats=[*found[symbol].caveats]) for symbol in symbols
        }
        is_calm = any(var < 0.5 for one in own.values() for var, _ in one.risks.values())
        panel = Panel(
            title=title,
            units=f"{MOVE_UNITS}\n{units_of(own)}" if watched else units_of(own),
            sql=f"from mart.watchlist;\n\n{OUTLOOK_QUERY};\n\n{RISK_QUERY}",
            decimals=3 if is_calm else 1,
            notes=shorten_common_caveats(own),
        )
        cells = [
            _cells(symbol, one, watched.get(symbol), histories.get(symbol), main)
            for symbol, one in own.items()
        ]
        names = list(dict.fromkeys(name for row in sorted(cells, key=len)[::-1] for name in row))
        panel.fill(names, [tuple(map(row.get, names)) for row in cells])
        return panel

    panels = [table("Volatility ahead and risk, by the house forecast", first, histories)]
    if len(found) > len(first):
        order = "what is held, then what moved" if watched else "by name"
        panels[0].title += f": the first {len(first)} of {len(found):,}, {order}"
        panels.append(table(f"All {len(found):,} symbols, to sort and filter", list(found), {}))
        panels[1].is_folded = True
    return panels


def _cells(
    symbol: str, outlook: Outlook, watched: Watched | None, history: Any, main: int
) -> dict[str, Any]:
    """A symbol's row, by the names of the columns. `history` has its low, forecast and high."""
    cells: dict[str, Any] = {"symbol": symbol} | ({"unit": "bp"} if outlook.is_rate else {})
    cells |= watched.figures if watched else {}
    unit = 1e4 if outlook.is_rate else 100
    for horizon, vols in outlook.volatilities.items():
        cells[f"{horizon}-day vol"] = vols and vols[0]
        if horizon == main:
            cells["its band"] = vols and " to ".join(
                f"{end:.{decimals_for(vols[0])}f}" for end in vols[1:]
            )
            cells["last four months"] = None if history is None else sparkline(*history)
            has_week = history is not None and history.shape[1] > 5
            cells["week's change"] = unit * (history[1, -1] - history[1, -6]) if has_week else None
    for horizon, (var, shortfall) in outlook.risks.items():
        cells |= {f"{horizon}-day VaR": var, f"{horizon}-day ES": shortfall}
    return cells | {"as of": outlook.as_of, "caveat": "; ".join(outlook.caveats)}
