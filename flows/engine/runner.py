"""Running a study's stages: in the order of what they build on, and only where stale."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from volhouse.warehouse import progress
from volhouse.warehouse.batches import in_batches
from volhouse.warehouse.errors import unknown_symbol
from volhouse.warehouse.outcomes import StudyOutcome
from volhouse.warehouse.refresh.issued import issue
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.results import (
    Batch,
    JobKey,
    SubjectKind,
    claim,
    current_jobs,
    forget_subjects,
    known_subjects,
    start_run,
    write_results,
)
from volhouse.warehouse.versions import digest_of

from .assigning import Assigner
from .checks import code_version
from .contract import CannotStudy, Input, Stage, Subject, Task, in_order
from .jobs import Job, run_jobs
from .memories import save_memory
from .scope import Scope
from .workers import keeping_workers

_SYMBOLS_AT_ONCE = 50
_VALUES_A_WRITE = 60_000_000
_SECONDS_A_WRITE = 20
_PROBLEMS = {"failed", "skipped"}


class Runner:
    def __init__(self, store: Store, scope: Scope, outcome: StudyOutcome) -> None:
        self._store, self._scope, self._outcome = store, scope, outcome
        self._version = code_version(store)
        self._states = _symbol_states(store)
        self._refused: set[Subject] = set()
        self._last_read: dict[Input, tuple[Sequence[Subject], list[Any]]] = {}
        self._run_id: int | None = None

    def run(self, stages: Sequence[Stage], is_named: bool) -> None:
        """Run the stages. If the study `is_named` by the user, having no subjects is an error."""
        stages = in_order(stages)
        self._report_unknown(self._scope.named_symbols)
        self._report_unknown_portfolios()
        subjects = {
            stage: self._subjects(stage)
            for stage in stages
            if stage.kind == "research" or not self._scope.is_bounded
        }
        if is_named and not any(subjects.values()) and not self._outcome.errors:
            self._outcome.errors.append(stages[0].subjects.when_none)
        efforts = {stage: stage.effort * len(found) for stage, found in subjects.items()}
        total, done = sum(efforts.values()) or 1.0, 0.0
        with keeping_workers(self._store.settings.run), progress.task():
            for stage, found in subjects.items():
                with progress.part(done / total, efforts[stage] / total):
                    self._bring_up_to_date(stage, found)
                done += efforts[stage]

    def _subjects(self, stage: Stage) -> list[Subject]:
        usable = []
        for subject in stage.subjects.find(self._store, self._scope):
            if subject.name == subject.partner:
                self._report(f"{subject.name} is paired with itself. Give two different symbols.")
            elif not self._report_unknown(subject.symbols):
                usable.append(subject)
        return usable

    def _report_unknown(self, symbols: Sequence[str]) -> bool:
        unknown = [symbol for symbol in symbols if symbol not in self._states]
        for symbol in unknown:
            self._report(unknown_symbol(symbol, list(self._states)))
        return bool(unknown)

    def _report_unknown_portfolios(self) -> None:
        known = self._store.column("select distinct portfolio from core.book_parts order by 1")
        for name in self._scope.portfolios:
            if name not in known:
                others = ", ".join(known) or "none"
                self._report(f"No positions are loaded for {name}. The portfolios are: {others}.")

    def _report(self, error: str) -> None:
        if error not in self._outcome.errors:
            self._outcome.errors.append(error)

    def _bring_up_to_date(self, stage: Stage, subjects: list[Subject]) -> None:
        store = self._store
        self._retire_gone(stage, subjects)
        tokens = self._stale_tokens(stage, subjects)
        if not tokens:
            return
        # Mark these subjects stale until the stage succeeds.
        with store.transaction():
            forget_subjects(store, "meta.checks", stage.name, (one[1:3] for one in tokens))
        left = list(tokens)
        if stage.carry and not self._scope.is_bounded:
            carried = self._store_all(stage, left[0].kind, stage.carry(store, left, self._version))
            left = [subject for subject in left if subject.name not in carried]
        if stage.plan and left:
            self._run_jobs(stage, left)
        done = [subject for subject in tokens if subject not in self._refused]
        if stage.finish:
            stage.finish(store, done, self._scope)
        with store.transaction():
            if stage.records:
                issue(store, stage.records, [subject.name for subject in done])
            checks = [
                {
                    "stage": stage.name,
                    "subject_kind": subject.kind,
                    "subject": subject.name,
                    "partner": subject.partner,
                    "token": tokens[subject],
                }
                for subject in done
            ]
            store.insert_values("meta.checks", checks)

    def _retire_gone(self, stage: Stage, subjects: list[Subject]) -> None:
        """Retire the jobs of subjects that are gone, which only a run over all can tell."""
        if self._scope.named_symbols or self._scope.portfolios or stage.subjects.is_partial:
            return
        present = {(subject.name, subject.partner) for subject in subjects}
        if gone := known_subjects(self._store, stage.name) - present:
            with self._store.transaction():
                claim(self._store, stage.name, {subject: [] for subject in gone})
                forget_subjects(self._store, "meta.checks", stage.name, gone)

    def _stale_tokens(self, stage: Stage, subjects: list[Subject]) -> dict[Subject, str]:
        """The subjects for which something has changed since they were last brought up to date.

        This spares reading the others' data. Which jobs are stale is then told by fingerprint.
        """
        if not subjects:
            return {}
        store = self._store
        inputs = dict.fromkeys(item for below in in_order([stage]) for item in below.reads)
        shared = digest_of(
            store.settings.of_all_subjects,
            (self._scope.start, self._scope.end),
            (self._version.digest, store.version("refresh")),
            [self._states.get(symbol) for item in inputs for symbol in item.other_symbols(store)],
            [item.other_state(store) for item in inputs],
        )
        checked = set(
            store.rows(
                "select subject, partner, token from meta.checks where stage = $stage",
                stage=stage.name,
            )
        )
        tokens = {}
        for subject in subjects:
            token = digest_of(shared, subject, [self._states[name] for name in subject.symbols])
            is_current = (subject.name, subject.partner, token) in checked
            if not is_current and subject not in self._refused:
                tokens[subject] = token
        return tokens

    def _run_jobs(self, stage: Stage, subjects: list[Subject]) -> None:
        planned: dict[Subject, set[JobKey]] = {}
        shares: dict[JobKey, float] = {}  # of the subjects that are done once a job is

        def jobs() -> Iterator[Job]:
            for job in self._plan(stage, subjects, planned):
                # With upstream rows, all of a subject's jobs end together.
                shares[job.key] = (len(planned) + bool(stage.read_upstream)) / len(subjects)
                yield job

        def reported(batch: Batch) -> Batch:
            progress.report(shares[batch.jobs[-1].key])
            return batch

        bundles = Assigner(self._store, stage, self._version).bundles(jobs())
        with keeping_workers(self._store.settings.run) as workers:
            batches = workers.run(self._version, run_jobs, bundles)
            self._store_all(stage, subjects[0].kind, map(reported, batches))
        self._retire_unplanned(stage, planned)

    def _store_all(self, stage: Stage, kind: SubjectKind, batches: Iterable[Batch]) -> set[str]:
        """Write the batches, many at a time. Returns the symbols of their jobs."""
        waiting, symbols, n_values, began = list[Batch](), set[str](), 0, time.monotonic()
        for batch in batches:
            self._tally(batch)
            symbols.update(key.symbol for key in (*batch.unchanged, *(x.key for x in batch.jobs)))
            # A memory counts only once its job is stored, so it need not wait for that.
            for job in batch.jobs:
                if job.memory:
                    save_memory(self._store.home, job.key.symbol, *job.memory)
            waiting.append(batch._replace(jobs=[job._replace(memory=None) for job in batch.jobs]))
            n_values += sum(len(rows) * rows.num_columns for rows in batch.tables.values())
            if n_values > _VALUES_A_WRITE or time.monotonic() - began > _SECONDS_A_WRITE:
                self._write(stage, kind, waiting)
                waiting, n_values, began = [], 0, time.monotonic()
        self._write(stage, kind, waiting)
        return symbols

    def _plan(
        self, stage: Stage, subjects: list[Subject], planned: dict[Subject, set[JobKey]]
    ) -> Iterator[Job]:
        """Give the subjects' jobs. `planned` gets a subject's keys once all its jobs are taken."""
        assert stage.plan
        for group in in_batches(subjects, _SYMBOLS_AT_ONCE, lambda subject: len(subject.symbols)):
            readings = {item.name: iter(self._read(item, group)) for item in stage.reads}
            for subject in group:
                inputs = {name: next(reading) for name, reading in readings.items()}
                task, keys = Task(subject, self._store.settings, self._scope), set()
                try:
                    for job in stage.plan(task, **inputs):
                        keys.add(job.key)
                        yield job
                except CannotStudy as reason:
                    self._report(str(reason))
                    self._refused.add(subject)
                else:
                    planned[subject] = keys

    def _read(self, item: Input, group: list[Subject]) -> Iterable[Any]:
        """Read an input. A list is kept, since the next stage often reads the same."""
        if item in self._last_read and self._last_read[item][0] == group:
            return self._last_read[item][1]
        data = item.read(self._store, group, self._scope)
        if isinstance(data, list):
            self._last_read[item] = (group, data)
        return data

    def _retire_unplanned(self, stage: Stage, planned: dict[Subject, set[JobKey]]) -> None:
        stored = current_jobs(self._store, stage.name)
        claims = {
            (subject.name, subject.partner): [stored[key].job_id for key in keys]
            for subject, keys in planned.items()
        }
        if stage.is_out_of_bounds:
            for key, job in stored.items():
                subject = (key.symbol, key.partner)
                if subject in claims and stage.is_out_of_bounds(key, self._scope):
                    claims[subject].append(job.job_id)
        with self._store.transaction():
            claim(self._store, stage.name, claims)

    def _write(self, stage: Stage, kind: SubjectKind, batches: list[Batch]) -> None:
        if any(batch.jobs for batch in batches):
            with self._store.transaction():
                self._run_id = self._run_id or start_run(self._store, self._outcome.study)
                write_results(self._store, self._run_id, stage.name, kind, batches)

    def _tally(self, batch: Batch) -> None:
        outcome = self._outcome
        outcome.has_new_results |= bool(batch.jobs)
        if (fits := batch.tables.get("fits")) is None:
            return
        counts = {row["values"]: row["counts"] for row in fits["status"].value_counts().to_pylist()}
        outcome.fits = dict(Counter(outcome.fits) + Counter(counts))
        if counts.keys() & _PROBLEMS:
            keys = {job.job_id: job.key for job in batch.jobs}
            for fit in fits.select(["job_id", "status", "message"]).to_pylist():
                if fit["status"] in _PROBLEMS:
                    key = keys[fit["job_id"]]
                    name = f"{key.symbol} with {key.partner}" if key.partner else key.symbol
                    outcome.notes.setdefault(name, f"{fit['status']}: {fit['message']}")


def _symbol_states(store: Store) -> dict[str, object]:
    """For each loaded symbol, a value that changes with its loads, exclusions and settings."""
    rows = store.rows(
        """select symbol, state, symbols.* from core.symbol_states
        join core.symbols using (symbol) order by 1"""
    )
    return {row[0]: (row, store.settings.of(row[0])) for row in rows}
