"""Forecasts as arrays: the writer reads the stored ones, and a worker adds the new ones."""

from collections.abc import Container, Iterable, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.rows import Rows
from volhouse.warehouse.store.sql_text import among, literal

Array = NDArray[np.float64]


class Series(NamedTuple):
    """One job's forecasts at one horizon. Days are counted from 1970."""

    model: str
    horizon: int
    days: NDArray[np.int32]
    forecast_vol: Array
    is_implausible: NDArray[np.bool_]


def read_forecasts(
    store: Store, study: str, since: Mapping[str, date], but_for: Container[int] = ()
) -> dict[str, list[Series]]:
    """Each symbol's forecasts from its date on, and perhaps earlier ones, but for some jobs'."""
    stages = store.rows(
        f"""select list((job_id, symbol, model)) from model.jobs
        where is_current and is_scored and study = {literal(study)} and model != 'targets'
            and symbol in {among(since)}
        group by stage order by stage"""
    )
    found: dict[str, list[Series]] = {symbol: [] for symbol in since}
    # A stage's jobs for neighbouring symbols lie together, so the scan can skip all others.
    for (of_stage,) in stages:
        jobs = {job_id: names for job_id, *names in of_stage if job_id not in but_for}
        if not jobs:
            continue
        rows = store.table(
            f"""select job_id * 1000 + horizon_days, origin_date, forecast_vol, is_implausible
            from model.forecasts semi join (select unnest({list(jobs)}) as job_id) using (job_id)
            where origin_date >= {literal(min(since.values()))}"""
        )
        keys, dates, *values = (column.to_numpy() for column in rows.columns)
        order = np.argsort(keys, kind="stable")
        for part in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else ():
            job_id, horizon = divmod(int(keys[part[0]]), 1000)
            symbol, model = jobs[job_id]
            days = dates[part].astype(np.int32)
            found[symbol].append(Series(model, horizon, days, values[0][part], values[1][part]))
    return found


def with_new_rows(
    forecasts: list[Series], model: str, last_kept: date, new_rows: Iterable[Rows]
) -> list[Series]:
    """The forecasts as they will be stored, once a model's new rows follow its last date kept."""
    last_day, found = (last_kept - date(1970, 1, 1)).days, []
    for series in forecasts:
        kept = series.days <= last_day if series.model == model else slice(None)
        columns = series.days[kept], series.forecast_vol[kept], series.is_implausible[kept]
        found.append(Series(series.model, series.horizon, *columns))
    for rows in new_rows:
        values = rows["origin_date"].astype(np.int32), rows["forecast_vol"], rows["is_implausible"]
        found.append(Series(model, rows["horizon_days"], *values))
    return found


def grid(
    forecasts: list[Series], horizon: int, dates: NDArray[np.datetime64]
) -> tuple[list[str], Array]:
    """The models that forecast from any of the dates, and a matrix of them by date."""
    days, rows = dates.astype("M8[D]").astype(np.int32), dict[str, Array]()
    for series in forecasts:
        if series.horizon == horizon and len(days):
            places = np.searchsorted(days, series.days).clip(max=len(days) - 1)
            is_wanted = (days[places] == series.days) & ~np.isnan(series.forecast_vol)
            if is_wanted.any():
                row = rows.setdefault(series.model, np.full(len(days), np.nan))
                row[places[is_wanted]] = series.forecast_vol[is_wanted]
    models = sorted(rows)
    return models, np.array([rows[model] for model in models]).reshape(len(models), len(days))
