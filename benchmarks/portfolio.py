"""Portfolios from 2010 on the reference panel: the calibration of their risk, the quality of the
covariance, DCC's speed, and a book of 500 simulated assets.
"""

import re
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import multiarch
import numpy as np
import pandas as pd
from sklearn.covariance import ledoit_wolf
from threadpoolctl import threadpool_limits

import volhouse
from measure import VOLHOUSE, Row, command, faster, reference_data, timed
from volhouse.flows.engine.scope import Scope
from volhouse.flows.studies.inputs.books import PORTFOLIO
from volhouse.flows.studies.inputs.subjects import PORTFOLIOS
from volhouse.models import History
from volhouse.models.daily.catalog import Contender
from volhouse.models.daily.schedule import Schedule
from volhouse.models.daily.walk import walk_forward
from volhouse.models.garch.fit import estimate
from volhouse.models.numerics.compiled import Array
from volhouse.models.portfolio.book import Book
from volhouse.models.portfolio.correlations import Params
from volhouse.models.portfolio.dcc import fit_full
from volhouse.models.portfolio.market import Market
from volhouse.models.portfolio.scenarios import covariances
from volhouse.warehouse.query.access import query
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.portfolios import Portfolios
from volhouse.warehouse.store.connection import open_store

MIXED = ["SPY", "^FTSE", "^HSI", "^RUT", "TLT", "HYG", "ZN=F", "GDX", "CL=F", "SI=F", "JPY=X"]
START = np.datetime64("2010-01-01")
BREACHES = """select portfolio, avg(is_breach::integer) filter (model = 'house'),
        avg(is_breach::integer) filter (model = 'historical'),
        avg(is_breach::integer) filter (model = 'riskmetrics')
    from core.book_history
    where origin_date >= '2010-01-01' and horizon_days = 1 and confidence = 0.99
    group by portfolio order by portfolio"""


def run_books(home: Path, positions: pd.DataFrame) -> None:
    positions.to_csv(home / "positions.csv", index=False)
    command(VOLHOUSE, "--home", home, "ingest", "positions", home / "positions.csv")
    command(VOLHOUSE, "--home", home, "run", "portfolio")


def book_of(home: Path, name: str) -> Book:
    scope = Scope(portfolios=(name,))
    with open_store(Home(home)) as store:
        [portfolio] = PORTFOLIO.read(store, PORTFOLIOS.find(store, scope), scope)
    return portfolio.book


def least_variance(covariance: Array) -> Array:
    weights = np.linalg.solve(covariance, np.ones(len(covariance)))
    return weights / weights.sum()


def returns_of(book: Book) -> Array:
    """Of each factor, from each of the book's days but the last."""
    return book.market.moves(book.rows[:-1], book.rows[1:])


def weights_by_dcc(book: Book) -> Array:
    """Of the minimum-variance book, rebalanced daily: a column a factor. NaN before 2010."""
    n_factors, params = len(book.market.factors), Params(*Portfolios().dcc)
    weights = np.full((len(book.dates), n_factors), np.nan)
    for day in np.flatnonzero(book.dates >= START):
        in_use = book.value(np.array([day]), held_on=day).factors_in_use(n_factors)
        covariance = covariances(book.market, book.rows[day], in_use, params)[1]
        weights[day] = 0
        weights[day, in_use] = least_variance(covariance)
    return weights


def with_garch_margins(book: Book) -> Book:
    """The first window's forecasts, which the walk-forward lacks, are in-sample."""
    model, series = Contender("garch_normal", 200).build(), {}
    for name, one in book.market.series.items():
        history = History(np.nan_to_num(one.returns[1:]))
        early = model.forecast(model.fit(history[:1260], 1, None), history[:1259], 1)
        later = walk_forward(model, history, [1], Schedule(1260, 63)).forecasts[1].variances
        volatilities = np.sqrt(np.concatenate([[np.nan], early, later]))
        series[name] = one._replace(vol_1=volatilities, vol_10=volatilities)
    return replace(book, market=Market(series, book.market.factors, book.market.dates))


def weights_by_window(book: Book, covariance: Callable[[Array], Array], every: int) -> Array:
    held, returns = book.holdings.last.symbol, returns_of(book)
    weights = np.full((len(book.dates), returns.shape[1]), np.nan)
    for day in range(np.searchsorted(book.dates, START), len(book.dates), every):
        weights[day : day + every] = 0
        weights[day : day + every, held] = least_variance(
            covariance(returns[day - 1260 : day, held])
        )
    return weights


def as_positions(name: str, book: Book, weights: Array) -> pd.DataFrame:
    table = pd.DataFrame(weights, pd.Index(book.dates, name="date"), book.market.factors)
    rows = table[book.dates >= START].melt(None, None, "symbol", "weight", ignore_index=False)
    return rows[rows["weight"] != 0].reset_index().assign(portfolio=name)


def changing_books(kind: str, book: Book) -> Iterator[pd.DataFrame]:
    """One that holds five other assets each day, and one whose shorts come and go each month."""
    rng, held = np.random.default_rng(0), book.holdings.last.symbol
    fresh, hedged = np.zeros((2, len(book.dates), len(book.market.factors)))
    for day in range(len(book.dates)):
        others = held[fresh[day - 1, held] == 0]
        fresh[day, rng.choice(others, 5, replace=False)] = rng.normal(0, 0.2, 5)
    hedged[:, held[::2]] = 2 / len(held)
    hedged[:, held[1::2]] = -2 / len(held) * (np.arange(len(hedged))[:, None] // 21 % 2)
    yield as_positions(f"{kind}, new each day", book, fresh)
    yield as_positions(f"{kind}, hedged on and off", book, hedged)


def what_if_row(home: Path) -> Row:
    """The manual's query against the command, for trades of a fifth of the book."""
    page = (Path(__file__).parents[1] / "docs" / "portfolios.md").read_text()
    text, errors = re.findall(r"(?s)### In SQL.*?```sql\n(.*?)```", page)[0], []
    for name in ("48 stocks, long", "48 stocks, long and short"):
        for symbol in ("SPY", "TLT", "AAPL", "XOM"):
            for value in (0.2, -0.2):
                own = re.sub(r"values \(.*\)\)", f"values ('{symbol}', {value}))", text)
                [(_, by_sql)] = query(Home(home), own.replace("growth", name)).fetchall()
                exact = volhouse.whatif(name, {symbol: value}, home)["var_after"][2]
                errors.append(abs(by_sql / exact - 1))
    found = f"median {np.median(errors):.1%}, largest {max(errors):.1%}"
    return Row("How far the what-if in SQL is from `whatif`, on 16 trades", found)


def riskmetrics(window: Array) -> Array:
    weighted = window[-400:] * np.sqrt(0.94 ** np.arange(400)[::-1, None])
    return weighted.T @ weighted


def covariance_rows(book: Book, our_weights: Array) -> Iterator[Row]:
    def realized(weights: Array) -> float:
        profits = (weights[:-1] * returns_of(book)).sum(axis=1)
        return float(np.nanstd(profits) * np.sqrt(252))

    ours = realized(our_weights)
    for name, weights in {
        "RiskMetrics": weights_by_window(book, riskmetrics, 1),
        "sample covariance": weights_by_window(book, lambda window: np.cov(window.T), 1),
        "Ledoit-Wolf": weights_by_window(book, lambda window: ledoit_wolf(window)[0], 5),
        "DCC-GARCH": weights_by_dcc(with_garch_margins(book)),
    }.items():
        theirs = realized(weights)
        work = "Realized volatility of the stocks' minimum-variance book"
        yield Row(work, f"{ours:.1%}", f"{name} {theirs:.1%}", "", "lower", ours < theirs)


def speed_rows(returns: Array) -> Iterator[Row]:
    """Margins and DCC, by the full likelihood, on one core and without standard errors."""

    def ours() -> tuple[float, float, float]:
        margins = [estimate(series, {}, errors=None) for series in returns.T]
        shocks = np.column_stack([margin.standardized_residuals for margin in margins])
        fit = fit_full(shocks, np.corrcoef(shocks.T))
        likelihood = fit.log_likelihood + sum(margin.log_likelihood for margin in margins)
        return fit.params["a"], fit.params["b"], likelihood

    model = multiarch.DCC(pd.DataFrame(returns), convention="rmgarch")
    our_time, (a, b, likelihood) = timed(ours, 3)
    their_time, peer = timed(lambda: model.fit(se=None), 3)
    assert np.allclose((a, b), peer.params[-2:], atol=5e-4)
    assert abs(likelihood / peer.loglik - 1) < 1e-4  # the variances start otherwise
    yield faster("DCC on 30 stocks of 2,500 days", our_time, "multiarch", their_time, 10)


def real_book_rows(home: Path) -> Iterator[Row]:
    panel = reference_data() / "panel"
    ingest = (VOLHOUSE, "--home", home, "ingest", "daily")
    command(*ingest, panel / "stocks.csv.gz")
    stocks = sorted(query(Home(home), "select symbol from mart.freshness").df()["symbol"])
    command(*ingest, panel / "assets.csv.gz", *(f"--symbol={symbol}" for symbol in MIXED))
    kinds = {"48 stocks": stocks, f"{len(MIXED)} mixed assets": MIXED}
    fixed = [
        {"portfolio": f"{kind}, {name}", "symbol": symbol, "weight": sign**number / len(symbols)}
        for kind, symbols in kinds.items()
        for name, sign in (("long", 1), ("long and short", -1))
        for number, symbol in enumerate(symbols)
    ]
    run_books(home, pd.DataFrame(fixed))

    books = {kind: book_of(home, f"{kind}, long") for kind in kinds}
    weights, dated = {kind: weights_by_dcc(book) for kind, book in books.items()}, []
    for kind, book in books.items():
        dated.append(as_positions(f"{kind}, minimum variance", book, weights[kind]))
        dated += changing_books(kind, book)
    run_books(home, pd.concat(dated))
    for name, ours, historical, normal in query(Home(home), BREACHES).fetchall():
        peers = f"historical {historical:.2%}, RiskMetrics {normal:.2%}"
        work, met = f"Days that breach 99% VaR: {name}", 0.007 <= ours <= 0.0135
        yield Row(work, f"{ours:.2%}", peers, target="0.7 to 1.35%", met=met)
    yield what_if_row(home)
    yield from covariance_rows(books["48 stocks"], weights["48 stocks"])
    returns = returns_of(books["48 stocks"])[-2500:, books["48 stocks"].holdings.last.symbol[:30]]
    yield from speed_rows(100 * np.log1p(returns))


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name, threadpool_limits(1), np.errstate(all="ignore"):
        yield from real_book_rows(Path(name) / "real")
