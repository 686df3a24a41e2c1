"""Which planned jobs must run, from where, and with which results of the stages below them."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from itertools import count
from typing import cast

from volhouse import __version__
from volhouse.models.history import dates_of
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
from .jobs import Assignment, Job

_UPSTREAM_DAYS_AT_ONCE = 50_000


class Assigner:
    def __init__(self, store: Store, stage: Stage, version: Version) -> None:
        self._store, self._stage, self._version = store, stage, version
        self._stored = current_jobs(store, stage.name)
        self._seen: set[JobKey] = set()
        self._new_ids = count(store.value("select coalesce(max(job_id), 0) + 1 from model.jobs"))

    def assignments(self, jobs: Iterable[Job]) -> Iterator[Assignment]:
        """Give the jobs that must run. One that two subjects plan runs once."""
        stale = filter(None, map(self._unless_current, jobs))
        read_upstream = self._stage.read_upstream
        if read_upstream is None:
            yield from stale
            return
        for batch in in_batches(stale, _UPSTREAM_DAYS_AT_ONCE, _days_needed):
            since: dict[str, date] = {}
            for assignment in batch:
                symbol = assignment.job.key.symbol
                since[symbol] = min(since.get(symbol, date.max), _first_date_needed(assignment))
            results = read_upstream(self._store, since)
            for assignment in batch:
                yield assignment._replace(upstream=results[assignment.job.key.symbol])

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


def _first_day_needed(assignment: Assignment) -> int:
    if assignment.resumption is None or assignment.job.days_back is None:
        return 0
    return max(assignment.resumption.checkpoint.n_days - assignment.job.days_back, 0)


def _days_needed(assignment: Assignment) -> int:
    assert assignment.job.history is not None, "a job that reads upstream results has a history"
    return len(assignment.job.history) - _first_day_needed(assignment)


def _first_date_needed(assignment: Assignment) -> date:
    assert assignment.job.history is not None
    return cast(date, dates_of(assignment.job.history).item(_first_day_needed(assignment)))
