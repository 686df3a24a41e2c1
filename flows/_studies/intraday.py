"""The intraday study: Po and Huang's monthly models, on adjusted and on raw data."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from volhouse.flows._jobs import Dates, Job, Result
from volhouse.flows._session import Session
from volhouse.flows._studies.inputs import Columns, columns, if_known
from volhouse.models._compiled import Array
from volhouse.models._diagnostics import describe_returns, describe_volume
from volhouse.models._garch.fit import why_unfit
from volhouse.models._intraday import fit_month
from volhouse.warehouse._results import JobKey
from volhouse.warehouse._sqltext import among, one_of

_PREFIXES = {"intraday": "adjusted_", "intraday_raw": ""}
_ROWS_AT_ONCE = 1_000_000


def run(session: Session) -> None:
    """--start and --end choose whole months, and leave the others as they are."""
    session.execute(_jobs(session))
    session.retire_unplanned(unless=lambda key: not _is_chosen(session, key.part))


def _is_chosen(session: Session, month: str) -> bool:
    first, last = session.scope.start or date.min, session.scope.end or date.max
    return not month or first.isoformat()[:7] <= month <= last.isoformat()[:7]


def _samples(session: Session) -> Iterator[tuple[str, Columns]]:
    """Small symbols are read together, as a query costs more than their rows."""
    store = session.store
    groups = store.column(
        f"""select list(symbol order by symbol) from (
            select symbol, sum(count(*) * 400) over (order by symbol) // {_ROWS_AT_ONCE} as batch
            from core.front_contracts where symbol in {among(session.symbols)} group by symbol
        ) group by batch order by batch"""
    )
    for symbols in groups:
        table = store.table(
            f"""from core.intraday_sample where {one_of("symbol", symbols)}
            order by symbol, start_utc"""
        )
        counts = table["symbol"].value_counts().to_pylist()
        data, first = columns(table.drop_columns("symbol")), 0
        for count in counts:
            rows = slice(first, first := first + count["counts"])
            yield count["values"], {name: values[rows] for name, values in data.items()}


def _jobs(session: Session) -> Iterator[Job]:
    settings = session.store.settings
    for symbol, data in _samples(session):
        order = settings.of(symbol).ar_order
        fit_settings = {"ar_order": settings.intraday.ar_order if order is None else order}
        months = data["month"].astype("M8[M]")
        for study, prefix in _PREFIXES.items():
            returns, volume = data[f"{prefix}return_pct"], data[f"{prefix}lag_volume"]
            lags = data[f"{prefix}lag_returns_pct"]
            yield Job(JobKey(study, symbol, model="summary"), _summary, (returns, volume), {})
            for month in np.unique(months):
                if _is_chosen(session, str(month)):
                    rows = months == month
                    series = (data["trade_date"], data["bar_start"], returns, lags, volume)
                    key = JobKey(study, symbol, model="garch", part=str(month))
                    yield Job(key, _fit, tuple(x[rows] for x in series), fit_settings)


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
