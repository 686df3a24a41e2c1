"""Which planned jobs must run, from where, and with which stored forecasts."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from itertools import count, groupby
from typing import cast

import numpy as np

from volhouse import __version__
from volhouse.models.history import Dates, dates_of
from volhouse.warehouse.batches import in_batches
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.results import (
    Checkpoint,
    JobKey,
    Provenance,
    Resumption,
    StoredJob,
    checkpoints_of,
    current_jobs,
    latest_checkpoints,
)
from volhouse.warehouse.versions import Version

from .contract import Stage
from .fingerprints import RunningFingerprint, fingerprint
from .jobs import Assignment, Bundle, Job

_DAYS_READ_AT_ONCE = 50_000
_LEAST_WEIGHT = 1000  # in days, of a symbol that reads next to none


class Assigner:
    def __init__(self, store: Store, stage: Stage, version: Version) -> None:
        self._store, self._stage, self._version = store, stage, version
        self._stored = current_jobs(store, stage.name)
        self._seen: set[JobKey] = set()
        self._new_ids = count(store.value("select coalesce(max(job_id), 0) + 1 from model.jobs"))

    def bundles(self, jobs: Iterable[Job]) -> Iterator[Bundle]:
        """Give the jobs that must run. One that two subjects plan runs once."""
        stale = filter(None, map(self._unless_current, jobs))
        if not (read_upstream := self._stage.read_upstream):
            yield from (Bundle([assignment]) for assignment in stale)
            return
        by_symbol = groupby(stale, lambda assignment: assignment.job.key.symbol)
        groups = (_in_step(own) for _, own in by_symbol)
        for batch in in_batches(groups, _DAYS_READ_AT_ONCE, _days_needed):
            since = {own[0].job.key.symbol: _first_date_needed(own) for own in batch}
            anew = (one.job.key for own in batch for one in own if not one.resumption)
            replaced = {self._stored[key].job_id for key in anew if key in self._stored}
            stored = read_upstream(self._store, since, replaced)
            yield from (Bundle(own, stored[own[0].job.key.symbol]) for own in batch)

    @cached_property
    def _latest_checkpoints(self) -> dict[int, Checkpoint]:
        return latest_checkpoints(self._store, self._stage.name)

    def _unless_current(self, job: Job) -> Assignment | None:
        if job.key in self._seen:
            return None
        self._seen.add(job.key)
        version, resumption = f"{__version__}+{self._version.digest}", None
        stored = self._stored.get(job.key)
        if stored and not _has_same_method(stored, job, self._version):
            stored = None

        if job.history is None:
            data = fingerprint(job.inputs)
        else:
            fingerprints = RunningFingerprint(job.inputs, job.history)
            if stored:
                resumption = self._resumption(stored, fingerprints, len(job.history))
            data = fingerprints.of_first(len(job.history))
        if stored and stored.provenance.input_fingerprint == data:
            return None
        provenance = Provenance(job.settings_text, version, data)
        return Assignment(job, next(self._new_ids), provenance, resumption)

    def _resumption(
        self, stored: StoredJob, fingerprints: RunningFingerprint, n_days: int
    ) -> Resumption | None:
        """Find the last checkpoint before which no day has changed."""

        def holds(checkpoint: Checkpoint) -> bool:
            return (
                checkpoint.n_days <= n_days
                and fingerprints.of_first(checkpoint.n_days) == checkpoint.fingerprint
            )

        latest = self._latest_checkpoints.get(stored.job_id)
        if latest is None:
            return None
        if holds(latest):
            return Resumption(stored, latest, goes_back=False)
        holding = list(filter(holds, checkpoints_of(self._store, stored.job_id)))
        return Resumption(stored, holding[-1], goes_back=True) if holding else None


def _has_same_method(stored: StoredJob, job: Job, version: Version) -> bool:
    """Whether the code and settings are the same. A new release number alone refits nothing."""
    is_same_code = stored.provenance.code_digest == version.digest
    return is_same_code and stored.provenance.settings == job.settings_text


def _in_step(assignments: Iterable[Assignment]) -> list[Assignment]:
    """A job that reads upstream rows starts again if one before it does."""
    found: list[Assignment] = []
    for one in assignments:
        is_outdated = one.job.reads_upstream and not all(other.resumption for other in found)
        found.append(one._replace(resumption=None) if is_outdated else one)
    return found


def _dates_needed(assignments: list[Assignment]) -> Dates:
    """The dates from which any of the jobs reads upstream rows."""
    longest = np.empty(0, "M8[D]")
    for job, _, _, resumption in assignments:
        if job.reads_upstream:
            assert job.history is not None, "a job that reads upstream rows has a history"
            first = max(resumption.checkpoint.n_days - job.days_back, 0) if resumption else 0
            dates = dates_of(job.history)[first:]
            if len(dates) and (not len(longest) or dates[0] < longest[0]):
                longest = dates
    return longest


def _days_needed(assignments: list[Assignment]) -> int:
    return max(len(_dates_needed(assignments)), _LEAST_WEIGHT)


def _first_date_needed(assignments: list[Assignment]) -> date:
    dates = _dates_needed(assignments)
    return cast(date, dates.item(0)) if len(dates) else date.max
