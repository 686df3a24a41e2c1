"""The intraday study: the outlook, then Po and Huang's monthly models on adjusted and raw data."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby
from operator import itemgetter

import numpy as np

from volhouse.flows.engine.contract import Input, Stage, Subject, Task
from volhouse.flows.engine.jobs import Job
from volhouse.flows.engine.result import Result
from volhouse.flows.engine.scope import Scope
from volhouse.flows.studies.inputs.series import if_known
from volhouse.flows.studies.inputs.subjects import SYMBOLS_WITH_BARS, for_research
from volhouse.models.evaluation.diagnostics import describe_returns, describe_volume
from volhouse.models.garch.fit import why_unfit
from volhouse.models.history import Dates
from volhouse.models.intraday.monthly import fit_month
from volhouse.models.numerics.compiled import Array
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.results import JobKey
from volhouse.warehouse.store.rows import Columns, by_symbol
from volhouse.warehouse.store.sql_text import listed

from .intraday_outlook import ISSUED

_PREFIXES = {"intraday": "adjusted_", "intraday_raw": ""}
_MINUTES_AT_ONCE = 150_000


def _is_out_of_bounds(key: JobKey, scope: Scope) -> bool:
    """--start and --end choose whole months, and leave the others as they are."""
    first, last = scope.first_date.isoformat()[:7], scope.last_date.isoformat()[:7]
    return bool(key.part) and not first <= key.part <= last


def _batches(store: Store, symbols: list[str]) -> list[tuple[list[str], date, date]]:
    """Symbols and spans of months, each of a bounded number of minutes.

    Small symbols are read together, as a query costs more than their rows; large ones in parts.
    """
    return store.rows(
        f"""with months as (
            select symbol, date_trunc('month', trade_date)::date as month,
                sum(datediff('minute', opens_utc, closes_utc)) as minutes
            from core.sessions where {listed("symbol", "symbols")} group by symbol, month
        ), running as (
            select *, sum(minutes) over (partition by symbol) > {_MINUTES_AT_ONCE} as is_large,
                sum(minutes) over (order by symbol) // {_MINUTES_AT_ONCE} as group_no,
                sum(minutes) over (partition by symbol order by month) // {_MINUTES_AT_ONCE} as part
            from months
        )
        select list(distinct symbol order by symbol), min(month), max(month) from running
        group by group_no, if(is_large, symbol, null), part order by min(symbol), min(month)""",
        symbols=symbols,
    )


def _samples(store: Store, symbols: list[str]) -> Iterator[tuple[str, Columns]]:
    """Whole months of one symbol at a time; a large symbol's parts come one after another."""
    for batch, first_month, last_month in _batches(store, symbols):
        table = store.table(
            f"""from core.intraday_sample where {listed("symbol", "symbols")}
            and month between $first and $last order by symbol, start_utc""",
            symbols=batch,
            first=first_month,
            last=last_month,
        )
        yield from by_symbol(table).items()


def _read_minutes(
    store: Store, subjects: Sequence[Subject], scope: Scope
) -> Iterator[Iterable[Columns]]:
    """Each symbol's parts, which are read only as they are used."""
    groups = groupby(_samples(store, [subject.name for subject in subjects]), itemgetter(0))
    upcoming = next(groups, None)
    for subject in subjects:
        if upcoming and upcoming[0] == subject.name:
            yield (part for _, part in upcoming[1])
            upcoming = next(groups, None)
        else:
            yield ()


def _plan(task: Task, minutes: Iterable[Columns]) -> Iterator[Job]:
    series: dict[str, list[Array]] = {study: [] for study in _PREFIXES}
    for part in minutes:
        for study, prefix in _PREFIXES.items():
            series[study].append(
                np.array([part[f"{prefix}return_pct"], part[f"{prefix}lag_volume"]])
            )
            yield from _month_jobs(task, study, part)
    for study, pieces in series.items():
        if pieces:
            key = JobKey(study, task.subject.name, model="summary")
            yield Job(key, _summary, tuple(np.hstack(pieces)), {})


def _month_jobs(task: Task, study: str, part: Columns) -> Iterator[Job]:
    symbol, prefix, months = task.subject.name, _PREFIXES[study], part["month"].astype("M8[M]")
    order = task.settings.of(symbol).ar_order
    settings = {"ar_order": task.settings.intraday.ar_order if order is None else order}
    values = [f"{prefix}return_pct", f"{prefix}lag_returns_pct", f"{prefix}lag_volume"]
    for month in np.unique(months):
        key = JobKey(study, symbol, model="garch", part=str(month))
        if not _is_out_of_bounds(key, task.scope):
            inputs = [part[name][months == month] for name in ("trade_date", "bar_start", *values)]
            # The adjustment moves the zeros, and would hide that there is nothing to fit.
            reason = why_unfit(part["return_pct"][months == month])
            yield Job(key, _fit, (*inputs, reason), settings)


def _summary(result: Result, returns: Array, volume: Array) -> None:
    if not why_unfit(returns):
        result.add_statistics("returns", describe_returns(returns, [10]))
    if not why_unfit(known := volume[~np.isnan(volume)]):
        result.add_statistics("volume", describe_volume(known))


def _fit(
    result: Result,
    dates: Dates,
    starts: Dates,
    returns: Array,
    lags: Array,
    volume: Array,
    reason_to_skip: str | None,
    ar_order: int | str,
) -> None:
    lag_volume = None if np.isnan(volume).any() else if_known(volume)
    order = ar_order if isinstance(ar_order, int) else None
    fits = fit_month(returns, lags.T.copy(), lag_volume, order, reason_to_skip)
    for model, fit in fits.items():
        fit_no = result.add_fit(model, fit, dates)
        if fit.usable:
            result.add(
                "intraday_paths",
                fit_no=fit_no,
                position=np.arange(1, len(starts) + 1, dtype=np.int32),
                bar_start=starts,
                residual_pct=fit.residuals,
                variance_pct2=fit.variances,
            )


INTRADAY = Stage(
    name="intraday",
    subjects=for_research(SYMBOLS_WITH_BARS),
    reads=(Input("minutes", _read_minutes),),
    plan=_plan,
    is_out_of_bounds=_is_out_of_bounds,
)
FIRST_STAGES = (ISSUED,)
STAGES = (INTRADAY,)
