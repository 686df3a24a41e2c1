"""Each portfolio's positions and prices, read as a Book, with a digest of all behind each day."""

from collections.abc import Sequence
from typing import NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from volhouse.flows.books.holdings import Position, read_holdings
from volhouse.flows.books.prices import read_series
from volhouse.flows.books.stress import candidates, references_for
from volhouse.flows.engine.contract import Input, Subject
from volhouse.flows.engine.fingerprints import Bits, bits_of, mixed
from volhouse.flows.engine.scope import Scope
from volhouse.models.history import History
from volhouse.models.portfolio.book import Book, lay_out
from volhouse.models.portfolio.market import HORIZONS
from volhouse.warehouse.store.connection import Store


class Portfolio(NamedTuple):
    """`history` has the book's dates and, in place of returns, a digest of all behind each day.

    `positions` are those of the last date. The book's market has the `references` too, and the
    symbols that the stress tests shock.
    """

    book: Book
    history: History
    positions: list[Position]
    references: list[str]


def _read(store: Store, subjects: Sequence[Subject], scope: Scope) -> list[Portfolio]:
    portfolios, tests = [], store.settings.portfolios.stress_tests
    for subject in subjects:
        held, symbols, references = read_holdings(store, subject.name, scope.last_date), set(), []
        if np.datetime64(scope.last_date) >= held.holdings.dates[0]:
            symbols = held.symbols
        if not scope.is_bounded:
            last = held.holdings.last
            references = references_for(store, {*last.symbol, *last.fx}, tests)
            symbols |= {*references, *_shocked_symbols(store)}
        with np.errstate(all="ignore"):
            book = lay_out(held.holdings, read_series(store, symbols, scope))
        history = History(_day_digests(book), dates=book.dates)
        portfolios.append(Portfolio(book, history, held.positions, references))
    return portfolios


def _shocked_symbols(store: Store) -> list[str]:
    return [name for test in store.settings.portfolios.stress for name in test.shocks]


def _day_digests(book: Book) -> NDArray[np.float64]:
    """Digest all behind each day: its positions, and the whole past of the factors that it uses.

    So a new position, even in a new symbol, leaves the digests of the earlier days as they were.
    """
    market, holdings, lines = book.market, book.holdings, book.holdings.lines
    names, n_factors = _names(market.factors), len(market.factors)
    of_lines = np.zeros(len(lines.amount), np.uint64)
    for column in (*(names[places] for places in lines[:3]), *lines[3:]):
        of_lines = mixed(of_lines + (column if column.dtype == np.uint64 else bits_of(column)))
    of_positions = np.add.reduceat(of_lines, holdings.bounds[:-1])[book.holding_rows]

    counts = holdings.counts(lines.symbol, n_factors) + holdings.counts(lines.fx, n_factors)
    # A closed position's prices still settle its last profits.
    days_held, days_after = counts[book.holding_rows].cumsum(axis=0), max(HORIZONS) + 1
    days_held[days_after:] -= days_held[:-days_after].copy()
    of_prices = (_pasts(book, names)[:, book.rows].T * (days_held > 0)).sum(axis=1)

    is_shown = np.arange(len(book.dates)) >= book.first_day_held
    has_changed = np.diff(book.holding_rows, prepend=0) > 0
    digests = mixed(mixed(of_positions + of_prices + is_shown) + has_changed)
    return np.asarray((digests >> np.uint64(11)).astype(float))  # the 53 bits that a float holds


def _pasts(book: Book, names: Bits) -> Bits:
    """By factor and date, a digest of the factor's series up to then.

    Closes count only where they are used, since a split changes all earlier ones.
    """
    market, lines = book.market, book.holdings.lines
    valuing = {*lines.priced_by.tolist(), *lines.fx.tolist()}
    pasts = np.zeros((len(names), len(market.dates)), np.uint64)
    for name, one in market.series.items():
        place, rows = market.places[name], market.last_rows(name)
        of_days = names[place] + one.dates.view(np.uint64) + np.uint64(one.is_rate)
        closes = one.closes if place in valuing else np.fmin(one.closes, 0)
        for values in (one.returns, one.gaps, closes, one.vol_1, one.vol_10):
            of_days = mixed(of_days + bits_of(values))
        pasts[place, -len(rows) :] = of_days.cumsum()[rows]
    return pasts


def _names(items: Sequence[object]) -> Bits:
    return mixed(np.array([crc32(repr(item).encode()) for item in items], np.uint64))


def _state_of_positions(store: Store) -> list[str]:
    """Texts that change whenever the positions, their links to the prices or their settings do."""
    return [
        *store.column(
            """select concat(load_id, ':', count(*)) from raw.positions group by load_id
            union all select concat(sum(hash(links))) from core.holding_links as links
            order by all"""
        ),
        repr(store.settings.portfolios),
    ]


PORTFOLIO = Input(
    "portfolio",
    _read,
    other_symbols=lambda store: [*candidates(store), *_shocked_symbols(store)],
    other_state=_state_of_positions,
)
