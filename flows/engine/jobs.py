"""A job is one call of a model: plain data in, rows out, and no database in between."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from volhouse.models.estimate import failure
from volhouse.models.history import History
from volhouse.warehouse.store.results import Batch, Finished, JobKey, Provenance, Resumption
from volhouse.warehouse.store.rows import Rows, as_tables

from .memories import token_of
from .result import GrowingResult, Result

_SCORED_TABLES = {"forecasts", "targets"}


class Job(NamedTuple):
    """The call `function(result, *inputs, **settings)`, which is redone if any part changes.

    With `history`, it is `function(result, history, *inputs, **settings)` and the result is a
    GrowingResult: when days are added, the job goes on from its last checkpoint. It then needs
    `days_back` days of its stage's upstream results from before that, or all of them if None.

    `bulk` has further keywords, which are not fingerprinted. It is for data that grows with the
    days but does not fit in a history, which must then hold a digest of it for each day.

    With a `seal`, the memory that the job leaves is kept for its stage's `carry`.
    """

    key: JobKey
    function: Callable[..., None]
    inputs: tuple[Any, ...]
    settings: Mapping[str, Any]
    history: History | None = None
    days_back: int | None = None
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
    upstream: Any = None


def run_jobs(assignments: Sequence[Assignment]) -> Batch:
    """Run the jobs, and give their rows ready to append.

    One that raises is recorded as a failed fit, and the rest go on.
    """
    finished, pieces = [], list[tuple[str, Rows]]()
    for assignment in assignments:
        job, new_id, provenance, *_ = assignment
        result, resumption = _run(assignment)
        job_id = resumption.job.job_id if resumption else new_id
        tables, memory = result.tables(), None
        if job.seal and result.memory is not None:
            memory = token_of(provenance, job.seal), result.memory
        is_scored = any(table in _SCORED_TABLES for table, _ in tables)
        finished.append(
            Finished(job.key, job_id, provenance, result.n_fits, is_scored, resumption, memory)
        )
        pieces += ((table, {"job_id": job_id, **rows}) for table, rows in tables)
    return Batch(finished, as_tables(pieces))


def _run(assignment: Assignment) -> tuple[Result, Resumption | None]:
    job, _, provenance, resumption, upstream = assignment
    result, inputs = Result(provenance.input_fingerprint), job.inputs
    if job.history is not None:
        result, inputs = GrowingResult(inputs, job.history, resumption), (job.history, *inputs)
    keywords = {**job.settings, **(job.bulk or {})}
    if upstream is not None:
        keywords["upstream"] = upstream
    try:
        job.function(result, *inputs, **keywords)
    except Exception as error:
        result, resumption = Result(provenance.input_fingerprint), None
        result.add_fit(job.key.model, failure(error), np.empty(0, "M8[D]"))
    return result, resumption
