"""Stored forecasts as arrays: the writer reads them quickly, and a worker lays them out by day."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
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
    stages = store.rows(
        f"""select list((job_id, symbol, model)) from model.jobs
        where is_current and is_scored and study = {literal(study)} and model != 'targets'
            and symbol in {among(since)} and (stage = 'walks' or not {members_only})
        group by stage order by stage"""
    )
    found: dict[str, list[Series]] = {symbol: [] for symbol in since}
    # A stage's jobs for neighbouring symbols lie together, so the scan can skip all others.
    for (of_stage,) in stages:
        jobs = {job_id: names for job_id, *names in of_stage}
        rows = store.table(
            f"""select job_id * 1000 + horizon_days, origin_date, forecast_vol
            from model.forecasts semi join (select unnest({list(jobs)}) as job_id) using (job_id)
            where origin_date >= {literal(min(since.values()))}
                and not (is_implausible and {members_only})"""
        )
        for key, days, values in _split(rows):
            job_id, horizon = divmod(key, 1000)
            symbol, model = jobs[job_id]
            found[symbol].append(Series(model, horizon, days, values))
    return found


def _split(rows: pa.Table) -> Iterator[tuple[int, NDArray[np.int32], Array]]:
    """Split rows of a key, a date and a value by their key."""
    keys, days, values = rows[0].to_numpy(), rows[1].cast(pa.int32()).to_numpy(), rows[2].to_numpy()
    if (keys[1:] < keys[:-1]).any():  # only until days are added are they in order
        order = np.argsort(keys, kind="stable")
        keys, days, values = keys[order], days[order], values[order]
    starts = np.flatnonzero(keys[1:] != keys[:-1]) + 1
    for start, stop in pairwise([0, *starts, len(keys)] if len(keys) else []):
        yield int(keys[start]), days[start:stop], values[start:stop]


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
