"""Finding settings that have no effect, because no symbol has the name that they are under."""

import difflib

from duckdb import DuckDBPyConnection

from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.schema import Settings


def stray_settings(db: DuckDBPyConnection, home: Home, settings: Settings) -> list[str]:
    """A warning for each symbol that the settings name, but that is not in the snapshot."""
    mentions = {name: f"has settings for {name}" for name in settings.symbols}
    mentions |= {name: f"names the driver {name}" for name in settings.all_drivers}
    mentions |= {name: f"lists {name} for research" for name in settings.research.symbols or ()}
    rows = db.execute("select distinct symbol from meta.load_symbols").fetchall()
    loaded = {symbol for (symbol,) in rows}
    by_folded_name = {symbol.casefold(): symbol for symbol in sorted(loaded)}
    warnings = []
    for name, mention in mentions.items():
        if name not in loaded:
            close = difflib.get_close_matches(name.casefold(), by_folded_name, 1)
            hint = f" Did you mean {by_folded_name[close[0]]}?" if close else ""
            warnings.append(f"{home.settings} {mention}, but no such symbol is loaded.{hint}")
    return warnings
