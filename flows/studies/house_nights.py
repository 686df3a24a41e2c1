"""The house model's night: new days for many symbols at a time, from what each one remembers.

It takes the symbols whose earlier days are as they were, and on whose new days no refit is due. The
others get their job as usual, which reads their whole history.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from volhouse.flows.engine.contract import Subject
from volhouse.flows.engine.fingerprints import extended_fingerprints
from volhouse.flows.engine.memories import load_memory, token_of
from volhouse.flows.engine.scope import Scope
from volhouse.flows.studies.inputs.contenders import HOUSE
from volhouse.flows.studies.inputs.drivers import DRIVERS, Drivers, house_history
from volhouse.flows.studies.inputs.editions import EDITIONS, seal_of
from volhouse.flows.studies.inputs.series import DailySeries, days_after
from volhouse.models.house.forecast import REFIT_DAYS
from volhouse.models.house.outlook import house_walk
from volhouse.models.numerics.memory import Bytes, Memory
from volhouse.warehouse.batches import in_batches
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.results import (
    Batch,
    Checkpoint,
    Finished,
    JobKey,
    Resumption,
    StoredJob,
    current_jobs,
    latest_checkpoints,
)
from volhouse.warehouse.store.rows import as_tables
from volhouse.warehouse.versions import Version

from .house_rows import house_rows

_SYMBOLS_AT_ONCE = 200  # more are slower, as their memories outgrow the processor's cache
_LONGEST_WAIT = np.timedelta64(400, "D")  # a batch's calendar is as long as its longest wait


class _Known(NamedTuple):
    """A symbol whose job can go on from its last checkpoint."""

    key: JobKey
    job: StoredJob
    checkpoint: Checkpoint
    edition: str
    drivers: Drivers


def carry_house(
    store: Store, subjects: Sequence[Subject], version: Version, horizons: list[int]
) -> Iterator[Batch]:
    known = _known(store, subjects, version)
    new_days = days_after(store, {one.key.symbol: one.checkpoint.last_date for one in known})
    alike: defaultdict[tuple[int, ...], list[_Known]] = defaultdict(list)
    for one in known:
        series, n_done = new_days[one.key.symbol], one.checkpoint.n_days
        is_near = not (series.dates > np.datetime64(one.checkpoint.last_date) + _LONGEST_WAIT).any()
        if is_near and n_done % REFIT_DAYS + len(series.dates) < REFIT_DAYS:
            alike[len(series.dates), series.days_per_year, id(one.drivers)].append(one)
    for (n_days, *_), group in alike.items():
        for some in in_batches(group, _SYMBOLS_AT_ONCE):
            memories = {one.key: _memory_of(store, one) for one in some}
            if not (batch := [one for one in some if memories[one.key] is not None]):
                continue
            if not n_days:
                yield Batch([], {}, unchanged=[one.key for one in batch])
                continue
            series = DailySeries.stacked([new_days[one.key.symbol] for one in batch])
            try:
                done = _go_on(batch, series, np.array([memories[x.key] for x in batch]), horizons)
            except Exception:  # each one's job then meets the error alone, and records it
                continue
            yield done


def _known(store: Store, subjects: Sequence[Subject], version: Version) -> list[_Known]:
    """A symbol whose targets a bounded run has left needs its plan again, and is not among them."""
    jobs, checkpoints = current_jobs(store, "house"), latest_checkpoints(store, "house")
    bounded = set(
        store.column(
            """select symbol from model.targets join model.jobs using (job_id)
            where study = 'backtest' and coalesce(from_date, to_date) is not null"""
        )
    )
    inputs = (item.read(store, subjects, Scope()) for item in (EDITIONS, DRIVERS))
    found = []
    for subject, edition, drivers in zip(subjects, *inputs, strict=True):
        job = jobs.get(key := JobKey("backtest", subject.name, model=HOUSE))
        if job and job.provenance.code_digest == version.digest and job.job_id in checkpoints:
            found.append(_Known(key, job, checkpoints[job.job_id], edition, drivers))
    return [one for one in found if one.edition and one.key.symbol not in bounded]


def _memory_of(store: Store, one: _Known) -> Bytes | None:
    seal = seal_of(one.edition, one.drivers, one.checkpoint.last_date)
    return load_memory(store.home, one.key.symbol, token_of(one.job.provenance, seal))


def _go_on(batch: list[_Known], series: DailySeries, kept: Bytes, horizons: list[int]) -> Batch:
    """`series` has a row a symbol. They have the same drivers, and as many new days."""
    history, memory = house_history(series, batch[0].drivers), Memory(kept)
    with np.errstate(all="ignore"):
        walk = house_walk(history, horizons, series.days_per_year, memory)
        job_ids = np.array([[one.job.job_id] for one in batch])
        pieces = list(house_rows(walk, series.dates, series.days_per_year, memory, job_ids=job_ids))
    fingerprints = extended_fingerprints([one.checkpoint.fingerprint for one in batch], history)
    last_dates: list[date] = series.dates[:, -1].tolist()
    checkpoints = {
        "job_id": job_ids[:, 0],
        "n_days": walk.day_numbers[:, -1].astype(int) + 1,
        "last_date": series.dates[:, -1],
        "fingerprint": fingerprints,
        "state": "null",
        "is_milestone": False,
    }
    finished = []
    for one, fingerprint, last_date, left in zip(
        batch, fingerprints, last_dates, memory.packed(), strict=True
    ):
        provenance = one.job.provenance._replace(input_fingerprint=fingerprint)
        token = token_of(provenance, seal_of(one.edition, one.drivers, last_date))
        resumption = Resumption(one.job, one.checkpoint, goes_back=False)
        job = Finished(one.key, one.job.job_id, provenance, one.job.n_fits, is_scored=True)
        finished.append(job._replace(resumption=resumption, memory=(token, left)))
    return Batch(finished, as_tables([*pieces, ("checkpoints", checkpoints)]))
