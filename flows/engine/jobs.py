"""A job is one call of a model: plain data in, rows out, and no database in between."""

import json
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from volhouse.models.estimate import failure
from volhouse.models.history import History
from volhouse.warehouse.refresh.stored_forecasts import with_new_rows
from volhouse.warehouse.store.results import Batch, Finished, JobKey, Provenance, Resumption
from volhouse.warehouse.store.rows import Rows, as_tables

from .memories import token_of
from .result import GrowingResult, Result

_SCORED_TABLES = {"forecasts", "targets"}


class Job(NamedTuple):
    """The call `function(result, *inputs, **settings)`, which is redone if any part changes.

    With `history`, it is `function(result, history, *inputs, **settings)` and the result is a
    GrowingResult: when days are added, the job goes on from its last checkpoint.

    A job that `reads_upstream` gets its stage's `upstream` rows, from `days_back` days before its
    checkpoint on. They may include those of jobs that are no longer planned.

    `bulk` has further keywords, which are not fingerprinted. It is for data that grows with the
    days but does not fit in a history, which must then hold a digest of it for each day.

    With a `seal`, the memory that the job leaves is kept for its stage's `carry`.
    """

    key: JobKey
    function: Callable[..., None]
    inputs: tuple[Any, ...]
    settings: Mapping[str, Any]
    history: History | None = None
    reads_upstream: bool = False
    days_back: int = 0
    bulk: Mapping[str, Any] | None = None
    seal: str | None = None

    @property
    def settings_text(self) -> str:
        return json.dumps(self.settings, sort_keys=True, default=str)


class Assignment(NamedTuple):
    """A job that must run, and its id unless it goes on under that of the stored job."""

    job: Job
    new_id: int
    provenance: Provenance
    resumption: Resumption | None = None


class Bundle(NamedTuple):
    """Jobs to run in this order, and their symbol's upstream rows."""

    assignments: list[Assignment]
    upstream: Any = None


def run_jobs(bundles: Sequence[Bundle]) -> Batch:
    """Run the jobs, and give their rows ready to append.

    One that raises is recorded as a failed fit, and the rest go on.
    """
    finished, pieces = [], list[tuple[str, Rows]]()
    for assignments, upstream in bundles:
        for assignment in assignments:
            result, resumption = _run(assignment, upstream)
            tables = result.tables()
            job = _finished(assignment._replace(resumption=resumption), result, tables)
            finished.append(job)
            pieces += ((table, {"job_id": job.job_id, **rows}) for table, rows in tables)
            if len(assignments) > 1:
                last_kept = resumption.checkpoint.last_date if resumption else date.min
                new_rows = (rows for table, rows in tables if table == "forecasts")
                upstream = with_new_rows(upstream, job.key.model, last_kept, new_rows)
    return Batch(finished, as_tables(pieces))


def _finished(assignment: Assignment, result: Result, tables: list[tuple[str, Rows]]) -> Finished:
    job, new_id, provenance, resumption = assignment
    job_id, memory = resumption.job.job_id if resumption else new_id, None
    if job.seal and result.memory is not None:
        memory = token_of(provenance, job.seal), result.memory
    is_scored = any(table in _SCORED_TABLES for table, _ in tables)
    return Finished(job.key, job_id, provenance, result.n_fits, is_scored, resumption, memory)


def _run(assignment: Assignment, upstream: Any) -> tuple[Result, Resumption | None]:
    job, _, provenance, resumption = assignment
    result, inputs = Result(provenance.input_fingerprint), job.inputs
    if job.history is not None:
        result, inputs = GrowingResult(inputs, job.history, resumption), (job.history, *inputs)
    keywords = {**job.settings, **(job.bulk or {})}
    if job.reads_upstream:
        keywords["upstream"] = upstream
    try:
        job.function(result, *inputs, **keywords)
    except Exception as error:
        result, resumption = Result(provenance.input_fingerprint), None
        result.add_fit(job.key.model, failure(error), np.empty(0, "M8[D]"))
    return result, resumption
