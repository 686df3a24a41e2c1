"""The intraday study: Po and Huang's monthly models, on adjusted and on raw data."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from operator import itemgetter

import numpy as np

from volhouse.models._api import Array, describe_returns, describe_volume, fit_month, why_unfit
from volhouse.warehouse._api.reading import literal, one_of
from volhouse.warehouse._api.writing import JobKey

from .._jobs import Dates, Job, Result
from .._session import Session
from .inputs import Columns, columns, if_known

_PREFIXES = {"intraday": "adjusted_", "intraday_raw": ""}
_MINUTES_AT_ONCE = 150_000


def run(session: Session) -> None:
    """--start and --end choose whole months, and leave the others as they are."""
    session.execute(_jobs(session))
    session.retire_unplanned(unless=lambda key: not _is_chosen(session, key.part))


def _is_chosen(session: Session, month: str) -> bool:
    first, last = session.scope.start or date.min, session.scope.end or date.max
    return not month or first.isoformat()[:7] <= month <= last.isoformat()[:7]


def _batches(session: Session) -> list[tuple[list[str], date, date]]:
    """Symbols and spans of months, each of a bounded number of minutes.

    Small symbols are read together, as a query costs more than their rows; large ones in parts.
    """
    return session.store.rows(
        f"""with months as (
            select symbol, date_trunc('month', trade_date)::date as month,
                sum(datediff('minute', opens_utc, closes_utc)) as minutes
            from core.sessions where {one_of("symbol", session.symbols)} group by symbol, month
        ), running as (
            select *, sum(minutes) over (partition by symbol) > {_MINUTES_AT_ONCE} as is_large,
                sum(minutes) over (order by symbol) // {_MINUTES_AT_ONCE} as group_no,
                sum(minutes) over (partition by symbol order by month) // {_MINUTES_AT_ONCE} as part
            from months
        )
        select list(distinct symbol order by symbol), min(month), max(month) from running
        group by group_no, if(is_large, symbol, null), part order by min(symbol), min(month)"""
    )


def _samples(session: Session) -> Iterator[tuple[str, Columns]]:
    """Whole months of one symbol at a time; a large symbol's parts come one after another."""
    for symbols, first_month, last_month in _batches(session):
        table = session.store.table(
            f"""from core.intraday_sample where {one_of("symbol", symbols)}
            and month between {literal(first_month)} and {literal(last_month)}
            order by symbol, start_utc"""
        )
        data, first = columns(table.drop_columns("symbol")), 0
        for count in table["symbol"].value_counts().to_pylist():
            rows = slice(first, first := first + count["counts"])
            yield count["values"], {name: values[rows] for name, values in data.items()}


def _jobs(session: Session) -> Iterator[Job]:
    for symbol, parts in groupby(_samples(session), key=itemgetter(0)):
        series: dict[str, list[Array]] = {study: [] for study in _PREFIXES}
        for _, data in parts:
            for study, prefix in _PREFIXES.items():
                returns, volume = data[f"{prefix}return_pct"], data[f"{prefix}lag_volume"]
                series[study].append(np.array([returns, volume]))
                lags = data[f"{prefix}lag_returns_pct"]
                yield from _month_jobs(session, study, symbol, data, (returns, lags, volume))
        for study, pieces in series.items():
            yield Job(
                JobKey(study, symbol, model="summary"), _summary, tuple(np.hstack(pieces)), {}
            )


def _month_jobs(
    session: Session, study: str, symbol: str, data: Columns, values: tuple[Array, ...]
) -> Iterator[Job]:
    settings, months = session.store.settings, data["month"].astype("M8[M]")
    order = settings.of(symbol).ar_order
    fit_settings = {"ar_order": settings.intraday.ar_order if order is None else order}
    for month in np.unique(months):
        if _is_chosen(session, str(month)):
            inputs = (x[months == month] for x in (data["trade_date"], data["bar_start"], *values))
            yield Job(
                JobKey(study, symbol, model="garch", part=str(month)),
                _fit,
                tuple(inputs),
                fit_settings,
            )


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
    ar_order: int | str,
) -> None:
    lag_volume = None if np.isnan(volume).any() else if_known(volume)
    order = ar_order if isinstance(ar_order, int) else None
    for model, fit in fit_month(returns, lags.T.copy(), lag_volume, order).items():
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
