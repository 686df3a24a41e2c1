"""Finding settings that have no effect, because no symbol has the name that they are under."""

import difflib

from ._home import Home
from ._reader import open_snapshot
from ._settings import Settings


def stray_settings(home: Home, settings: Settings) -> list[str]:
    """A warning for each `[symbols.NAME]` whose symbol is not in the snapshot."""
    if not settings.symbols:
        return []
    with open_snapshot(home) as db:
        rows = db.execute("select distinct symbol from meta.load_symbols").fetchall()
    loaded = {symbol for (symbol,) in rows}
    by_folded_name = {symbol.casefold(): symbol for symbol in sorted(loaded)}
    warnings = []
    for name in settings.symbols:
        if name not in loaded:
            close = difflib.get_close_matches(name.casefold(), by_folded_name, 1)
            hint = f" Did you mean {by_folded_name[close[0]]}?" if close else ""
            warnings.append(
                f"{home.settings} has settings for {name}, but no such symbol is loaded.{hint}"
            )
    return warnings
