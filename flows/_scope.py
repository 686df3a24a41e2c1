"""What a run is asked to cover, and which of that is stale. Imports no numerics."""

import hashlib
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from volhouse.warehouse._api.basics import Study, VolhouseError
from volhouse.warehouse._api.reading import literal
from volhouse.warehouse._api.writing import Store

from ._version import code_digest, code_version

# A symbol and an empty partner, or the two symbols of a pair.
Subject = tuple[str, str]


@dataclass(frozen=True)
class Scope:
    """Empty symbols and pairs mean all."""

    symbols: tuple[str, ...] = ()
    pairs: tuple[tuple[str, str], ...] = ()
    start: date | None = None
    end: date | None = None

    def __post_init__(self) -> None:
        if self.start and self.end and self.start > self.end:
            raise VolhouseError(f"The start, {self.start}, is after the end, {self.end}.")

    def dates(self, column: str = "trade_date") -> str:
        """As an SQL condition."""
        first, last = literal(self.start or date.min), literal(self.end or date.max)
        return f"{column} between {first} and {last}"


def subjects(store: Store, study: Study, scope: Scope) -> tuple[list[Subject], list[str]]:
    """What the study covers, and a message for each symbol or pair that it cannot."""
    is_intraday = dict(
        store.rows("select symbol, count(market) > 0 from meta.load_symbols group by 1 order by 1")
    )
    named = dict.fromkeys([*scope.symbols, *(symbol for pair in scope.pairs for symbol in pair)])
    pairs = list(scope.pairs)
    if not pairs and study in ("dependence", "backtest"):
        known = [
            *store.settings.dependence.pairs,
            *store.rows("select symbol_a, symbol_b from core.pairs"),
        ]
        pairs = [pair for pair in known if not named or set(pair) & set(named)]

    wanted = dict.fromkeys([*named, *(symbol for pair in pairs for symbol in pair)])
    errors = [_unknown(symbol, list(is_intraday)) for symbol in wanted if symbol not in is_intraday]
    errors += [
        f"{a} is paired with itself. Give two different symbols." for a, b in pairs if a == b
    ]
    found = [
        (symbol, "")
        for symbol, has_bars in is_intraday.items()
        if (not named or symbol in named)
        and study != "dependence"
        and (has_bars or study != "intraday")
    ]
    if study in ("dependence", "backtest"):
        found += [
            (a, b) for a, b in dict.fromkeys(pairs) if a != b and {a, b} <= is_intraday.keys()
        ]
    return found, errors


def _unknown(symbol: str, known: list[str]) -> str:
    import difflib

    by_upper = {name.upper(): name for name in known}
    close = difflib.get_close_matches(symbol.upper(), by_upper, 1)
    hint = (
        f"Did you mean {by_upper[close[0]]}?" if close else "`volhouse status` lists the symbols."
    )
    return f"No prices are loaded for {symbol}. {hint}"


def stale_tokens(
    store: Store, study: Study, scope: Scope, among: list[Subject]
) -> dict[Subject, str]:
    """The subjects whose loads, settings or code changed since they were last brought up to date.

    This spares reading their data. Which of their fits are stale is then told by fingerprint.
    """
    settings = store.settings
    state = dict(store.rows("select symbol, state from core.symbol_states"))
    common = repr(
        (
            *(getattr(settings, study), settings.daily.depth, scope.start, scope.end),
            code_digest(code_version()),
            store.value("select digest from meta.definitions"),
            custom_sources(store) if study == "backtest" else None,
        )
    )
    checked = store.rows(f"select symbol, partner, token from meta.checks where study = '{study}'")
    tokens = {
        (a, b): hashlib.sha256(
            repr((common, state[a], state.get(b), settings.of(a), settings.of(b))).encode()
        ).hexdigest()
        for a, b in among
    }
    fresh = {(a, b) for a, b, token in checked if tokens.get((a, b)) == token}
    return {subject: token for subject, token in tokens.items() if subject not in fresh}


def custom_sources(store: Store) -> dict[str, str]:
    sources = {}
    for name, file in store.settings.backtest.custom_models.items():
        path = store.home.root / Path(file).expanduser()
        try:
            sources[name] = path.read_text(encoding="utf-8-sig")
        except (OSError, UnicodeDecodeError) as error:
            raise VolhouseError(f"backtest.custom_models.{name} cannot be read: {error}") from None
    return sources
