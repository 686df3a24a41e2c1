"""One run of one study: skip the jobs that are current, run the others, write in batches."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator

from volhouse.warehouse._api.basics import StudyOutcome
from volhouse.warehouse._api.reading import among
from volhouse.warehouse._api.writing import (
    Finished,
    JobKey,
    Provenance,
    Store,
    current_jobs,
    refresh_scores,
    retire,
    start_run,
    write_results,
)

from ._jobs import Job
from ._scope import Scope, Subject
from ._version import code_digest
from ._workers import Workers

log = logging.getLogger("volhouse")
_ROWS_A_WRITE = 2_000_000
_SECONDS_A_WRITE = 20
_SECONDS_A_REPORT = 2


class Session:
    def __init__(
        self, store: Store, scope: Scope, tokens: dict[Subject, str], outcome: StudyOutcome
    ) -> None:
        self.store, self.scope, self.outcome, self._tokens = store, scope, outcome, tokens
        self.symbols = [symbol for symbol, partner in tokens if not partner]
        self.pairs = [subject for subject in tokens if subject[1]]
        self._workers = Workers(store.settings.run)
        self._planned: set[JobKey] = set()
        self._run_id: int | None = None
        self._reported = time.monotonic()
        self._studies = [outcome.study, f"{outcome.study}_raw"]
        self._current = current_jobs(store, self._studies, {s for p in tokens for s in p})

    def __enter__(self) -> "Session":
        """Until the run has ended, nothing vouches for its subjects."""
        with self.store.transaction():
            for symbol, partner in self._tokens if self.pairs else ():
                self._uncheck(f"(symbol, partner) = {among([symbol, partner])}")
            self._uncheck(f"partner = '' and symbol in {among(self.symbols)}")
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._workers.close()
        if error is None:
            checks = [
                {"study": self.outcome.study, "symbol": symbol, "partner": partner, "token": token}
                for (symbol, partner), token in self._tokens.items()
            ]
            with self.store.transaction():
                self.store.insert_values("meta.checks", checks)

    def refuse(self, subject: Subject, message: str) -> None:
        """Report the subject as an error, now and on each run until it can be studied."""
        self.outcome.errors.append(message)
        del self._tokens[subject]

    def execute(self, jobs: Iterable[Job]) -> None:
        """Returns when all of their results are in the store."""
        batch: list[Finished] = []
        rows, began = 0, time.monotonic()
        for finished in self._workers.run(self._stale(jobs)):
            batch.append(finished)
            rows += self._count(finished)
            if rows > _ROWS_A_WRITE or time.monotonic() - began > _SECONDS_A_WRITE:
                self._write(batch)
                batch, rows, began = [], 0, time.monotonic()
        self._write(batch)

    def retire_unplanned(self, unless: Callable[[JobKey], bool] = lambda key: False) -> None:
        """Retire the subjects' jobs that this run has not called for, such as a dropped model."""
        subjects = {*((symbol, "") for symbol in self.symbols), *self.pairs}
        keys = [
            key
            for key in self._current
            if (key.symbol, key.partner) in subjects
            and key not in self._planned
            and not unless(key)
        ]
        with self.store.transaction():
            retire(self.store, [self._current.pop(key)[0] for key in keys])

    def score(self) -> None:
        with self.store.transaction():
            refresh_scores(self.store, self.symbols)

    def _uncheck(self, condition: str) -> None:
        study = self.outcome.study
        self.store.execute(f"delete from meta.checks where study = '{study}' and {condition}")

    def _stale(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Provenance]]:
        for job in jobs:
            if job.key not in self._planned:
                self._planned.add(job.key)
                provenance = job.provenance()
                stored = self._current.get(job.key)
                if stored is None or _essence(stored[1]) != _essence(provenance):
                    yield job, provenance

    def _count(self, finished: Finished) -> int:
        """Tally the job's fits, and return about how many rows it has."""
        size, fits = 0, self.outcome.fits
        for table, rows in finished.tables:
            size += max(getattr(value, "size", 10) for value in rows.values())
            if table == "fits":
                fits[rows["status"]] = fits.get(rows["status"], 0) + 1
                if rows["status"] in ("failed", "skipped"):
                    key = finished.key
                    name = f"{key.symbol} with {key.partner}" if key.partner else key.symbol
                    self.outcome.notes.setdefault(name, f"{rows['status']}: {rows['message']}")
        if time.monotonic() - self._reported > _SECONDS_A_REPORT:
            self._reported = time.monotonic()
            log.info(
                "%s: %d fits so far, at %s",
                self.outcome.study,
                sum(fits.values()),
                finished.key.symbol,
            )
        return size

    def _write(self, batch: list[Finished]) -> None:
        if batch:
            with self.store.transaction():
                self._run_id = self._run_id or start_run(self.store, self.outcome.study)
                write_results(self.store, self._run_id, batch)


def _essence(provenance: Provenance) -> Provenance:
    return provenance._replace(code_version=code_digest(provenance.code_version))
