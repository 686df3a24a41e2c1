"""Stored forecasts as arrays: the writer reads them quickly, and a worker lays them out by day."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.sql_text import among, literal

Array = NDArray[np.float64]


class Series(NamedTuple):
    """One job's forecasts at one horizon. Days are counted from 1970."""

    model: str
    horizon: int
    days: NDArray[np.int32]
    forecast_vol: Array


def read_forecasts(
    store: Store, study: str, since: Mapping[str, date], members_only: bool = False
) -> dict[str, list[Series]]:
    """Each symbol's forecasts from its date on, and perhaps some earlier ones.

    `members_only` keeps those that may enter the combination: the walks', where they are plausible.
    """
    jobs = {
        job_id: (symbol, model)
        for job_id, symbol, model in store.rows(
            f"""select job_id, symbol, model from model.jobs
            where is_current and is_scored and study = {literal(study)}
                and symbol in {among(since)} and (stage = 'walks' or not {members_only})"""
        )
    }
    found: dict[str, list[Series]] = {symbol: [] for symbol in since}
    if not jobs:
        return found
    rows = store.table(
        f"""select job_id * 1000 + horizon_days, (origin_date - date '1970-01-01')::integer,
            forecast_vol
        from model.forecasts semi join (select unnest({list(jobs)}) as job_id) using (job_id)
        where origin_date >= {literal(min(since.values()))}
            and not (is_implausible and {members_only})"""
    )
    keys, days, values = (column.to_numpy() for column in rows.columns)
    order = np.argsort(keys, kind="stable")
    for part in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else ():
        job_id, horizon = divmod(int(keys[part[0]]), 1000)
        symbol, model = jobs[job_id]
        found[symbol].append(Series(model, horizon, days[part], values[part]))
    return found


def grid(
    forecasts: list[Series], horizon: int, dates: NDArray[np.datetime64]
) -> tuple[list[str], Array]:
    """The models that forecast from any of the dates, and a matrix of them by date."""
    days, rows = dates.astype("M8[D]").astype(np.int32), dict[str, Array]()
    for series in forecasts:
        if series.horizon == horizon and len(days):
            places = np.searchsorted(days, series.days).clip(max=len(days) - 1)
            if (is_wanted := days[places] == series.days).any():
                row = rows.setdefault(series.model, np.full(len(days), np.nan))
                row[places[is_wanted]] = series.forecast_vol[is_wanted]
    models = sorted(rows)
    return models, np.array([rows[model] for model in models]).reshape(len(models), len(days))
