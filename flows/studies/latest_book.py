"""The live stage of the portfolio study: the latest day's risk, what drives it, and its stress."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from volhouse.flows.books.holdings import Position
from volhouse.flows.books.statuses import statuses
from volhouse.flows.books.stress import stress_row, worst_year_rows
from volhouse.flows.engine.contract import Input, Subject, Task
from volhouse.flows.engine.jobs import Job
from volhouse.flows.engine.result import Result
from volhouse.flows.engine.scope import Scope
from volhouse.flows.studies.inputs.books import Portfolio
from volhouse.models.portfolio.book import Book
from volhouse.models.portfolio.correlations import Params
from volhouse.models.portfolio.latest import Today
from volhouse.models.portfolio.market import HORIZONS
from volhouse.models.portfolio.target import as_correlations
from volhouse.warehouse.settings.portfolios import StressTest
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.results import JobKey
from volhouse.warehouse.store.rows import Columns, columns


def _read_last_risk(store: Store, subjects: Sequence[Subject], scope: Scope) -> Iterator[Columns]:
    """The rows that the stage before left for its last day, each with the value before it."""
    for subject in subjects:
        [(job_id, last_date)] = store.rows(
            """select max(job_id), max(last_date)
            from model.checkpoints join model.jobs using (job_id)
            where stage = 'book_risk' and model = 'house' and symbol = $name""",
            name=subject.name,
        )
        rows = store.table(
            """select * exclude (job_id) replace (
                lag(var) over (partition by horizon_days, confidence order by origin_date)
                    as previous_var
            )
            from model.book_risk where job_id = $job_id
            qualify origin_date = $last_date order by horizon_days, confidence""",
            job_id=job_id,
            last_date=last_date,
        )
        yield columns(rows)


def plan_latest(task: Task, portfolio: Portfolio, last_risk: Columns) -> Iterator[Job]:
    settings, (book, history, positions, references) = task.settings.portfolios, portfolio
    tests, series = settings.stress_tests, book.market.series
    others = [*references, *(name for test in tests for name in test.shocks)]
    # These are in the book too, but only inputs count in telling whether the job is stale.
    behind = (history, book.holdings.last.amount, [series.get(name) for name in others])
    inputs = (positions, last_risk, task.subject.symbols, tests, references, behind)
    key = JobKey("portfolio", task.subject.name, model="latest")
    yield Job(key, _latest, inputs, Params(*settings.dcc)._asdict(), bulk={"book": book})


def _latest(
    result: Result,
    positions: Sequence[Position],
    last_risk: Columns,
    loaded: Sequence[str],
    tests: Sequence[StressTest],
    references: Sequence[str],
    _: object,
    book: Book,
    a: float,
    b: float,
) -> None:
    if not len(book.dates):
        _add_unpriced_positions(result, book, positions, loaded)
        return
    today, origin = Today(book, Params(a, b)), book.dates.item(-1)
    result.add("book_risk", **last_risk)
    _add_positions(result, today, positions, loaded)
    _add_factors(result, today)
    for horizon in HORIZONS:
        for replay in today.worst_replays(horizon):
            result.add("book_replays", origin_date=origin, horizon_days=horizon, **replay._asdict())
    if today.valued.has_risk[0]:
        for row in (*(stress_row(today, x, references) for x in tests), *worst_year_rows(today)):
            result.add("book_stress", origin_date=origin, **row._asdict())


def _add_factors(result: Result, today: Today) -> None:
    origin = today.book.dates.item(-1)
    names = [today.market.factors[place] for place in np.flatnonzero(today.in_use)]
    exposures = today.exposures[today.in_use]
    result.add("book_exposures", origin_date=origin, symbol=names, exposure=exposures)
    matrices = {}
    for horizon, covariances in today.covariances.items():
        matrices[f"covariance_{horizon}"] = covariances.ravel()
        matrices[f"correlation_{horizon}"] = as_correlations(covariances).ravel()
    firsts = [name for name in names for _ in names]
    result.add(
        "book_covariances",
        origin_date=origin,
        symbol_a=firsts,
        symbol_b=names * len(names),
        **matrices,
    )


def _add_positions(
    result: Result, today: Today, positions: Sequence[Position], loaded: Sequence[str]
) -> None:
    valued, found = today.valued, list(statuses(today, positions, set(loaded)))
    rows = _described(today.book, positions, valued.values[0])
    is_option = np.array([position.kind == "option" for position in positions])
    is_by_delta = is_option & valued.is_approximated[0]
    rows["exposure"] = np.where(is_by_delta, today.price_exposures, rows["exposure"])
    result.add(
        "book_positions",
        origin_date=today.book.dates.item(-1),
        **rows,
        price_date=[status.price_date.item() for status in found],
        status=[status.text for status in found],
        verdict=[status.verdict for status in found],
        is_estimated=[status.is_estimated for status in found],
        is_covered=valued.is_covered[0],
        **{f"share_{h}": np.where(valued.is_covered[0], today.shares(h), np.nan) for h in HORIZONS},
    )


def _add_unpriced_positions(
    result: Result, book: Book, positions: Sequence[Position], loaded: Sequence[str]
) -> None:
    """Of a book that has no days, since none of its positions has a price."""
    lines, unknown = book.holdings.last, np.full(len(positions), np.nan)
    own = lines.take(lines.starts)
    is_valued = (own.priced_by == 0) & (own.is_converted | (own.fx == 0))
    is_riskless, texts = own.is_cash & (own.fx == 0), []
    for position, place, is_cash in zip(positions, own.symbol, is_riskless, strict=True):
        unpriced = (
            "no price yet" if book.market.factors[place] in loaded else "no prices are loaded"
        )
        texts.append(None if is_cash else position.problem or unpriced)
    result.add(
        "book_positions",
        origin_date=None,
        **_described(book, positions, np.where(is_valued, own.amount, np.nan)),
        price_date=[None] * len(positions),
        status=texts,
        verdict=[text and "left out" for text in texts],
        is_estimated=[False] * len(positions),
        is_covered=is_riskless,
        **{f"share_{horizon}": unknown for horizon in HORIZONS},
    )


def _described(book: Book, positions: Sequence[Position], values: Any) -> dict[str, Any]:
    lines = book.holdings.last
    own, kinds = lines.take(lines.starts), [position.kind for position in positions]
    rates = zip(own.sign, own.fx, strict=True)
    exposures = np.where(own.is_cash & (own.fx == 0), 0, values)
    return {
        "position_no": np.arange(len(positions)),
        "instrument": [position.label for position in positions],
        "fx": [("1/" if sign < 0 else "") + book.market.factors[fx] for sign, fx in rates],
        "kind": kinds,
        "value": values,
        "exposure": np.where(np.array(kinds) == "option", np.nan, exposures),
        "positions_date": [position.since for position in positions],
        **{
            field: [getattr(position, field) or None for position in positions]
            for field in ("part", "currency", "underlying", "labels")
        },
    }


LAST_RISK = Input("last_risk", _read_last_risk)
