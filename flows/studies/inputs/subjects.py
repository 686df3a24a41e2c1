"""The kinds of subject that stages share: symbols, symbols with bars, pairs and portfolios."""

from volhouse.flows.engine.contract import Subject, Subjects
from volhouse.flows.engine.scope import Scope
from volhouse.warehouse.store.connection import Store


def _loaded_symbols(store: Store) -> list[str]:
    return store.column("select distinct symbol from meta.load_symbols order by symbol")


def _in_scope(symbols: list[str], scope: Scope) -> list[Subject]:
    named = set(scope.named_symbols)
    return [Subject("symbol", symbol) for symbol in symbols if not named or symbol in named]


def _symbols(store: Store, scope: Scope) -> list[Subject]:
    return _in_scope(_loaded_symbols(store), scope)


def _symbols_with_bars(store: Store, scope: Scope) -> list[Subject]:
    return _in_scope(store.column("select symbol from core.loaded_markets order by symbol"), scope)


def for_research(subjects: Subjects) -> Subjects:
    """Those of some symbols that the setting research.symbols lists, unless a run names others."""

    def find(store: Store, scope: Scope) -> list[Subject]:
        listed, found = store.settings.research.symbols, subjects.find(store, scope)
        if listed is None or scope.named_symbols:
            return found
        return [subject for subject in found if subject.name in listed]

    return Subjects(find, f"{subjects.when_none} If they are, see research.symbols.")


def _pairs(store: Store, scope: Scope) -> list[Subject]:
    """The pairs given; else the configured and the remembered ones with a symbol in scope."""
    pairs = list(scope.pairs)
    if not pairs:
        remembered = store.rows("select symbol_a, symbol_b from core.pairs order by all")
        for pair in [*store.settings.dependence.pairs, *remembered]:
            if not scope.symbols or set(pair) & set(scope.symbols):
                pairs.append(pair)
    return [Subject("pair", a, b) for a, b in dict.fromkeys(pairs)]


def _portfolios(store: Store, scope: Scope) -> list[Subject]:
    """The portfolios in scope, with the loaded symbols and exchange rates that they ever held."""
    rows = store.rows(
        """select portfolio, list(symbol order by symbol) filter (is_loaded)
        from core.portfolio_members group by portfolio order by portfolio"""
    )
    return [
        Subject("portfolio", name, members=tuple(members or ()))
        for name, members in rows
        if name in (scope.portfolios or [name])
        and (not scope.symbols or set(members or ()) & set(scope.symbols))
    ]


def _held_symbols(store: Store, scope: Scope) -> list[Subject]:
    """The portfolios' members. A bounded run has none, as it must leave their backtest alone."""
    if scope.is_bounded:
        return []
    members = {symbol for book in _portfolios(store, scope) for symbol in book.symbols}
    return [Subject("symbol", symbol) for symbol in sorted(members)]


_NO_POSITIONS = "No positions are loaded for it. See `volhouse ingest positions --help`."
PORTFOLIOS = Subjects(_portfolios, _NO_POSITIONS)
HELD_SYMBOLS = Subjects(_held_symbols, _NO_POSITIONS, is_partial=True)
SYMBOLS = Subjects(_symbols, "No prices are loaded. See `volhouse ingest`.")
STUDIED_SYMBOLS = for_research(SYMBOLS)
SYMBOLS_WITH_BARS = Subjects(
    _symbols_with_bars, "No ticks or bars are loaded for it. See `volhouse ingest ticks --help`."
)
PAIRS = Subjects(_pairs, "Which pair? Give --pair A B, or list dependence.pairs in volhouse.toml.")
