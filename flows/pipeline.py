"""The order of the steps, written once for the flows and the command line."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from volhouse.flows.engine.scope import Scope
from volhouse.warehouse import progress
from volhouse.warehouse.alerts.alert import Alert
from volhouse.warehouse.alerts.runs import MIRROR, NIGHTLY, note_outcome, note_start
from volhouse.warehouse.alerts.sending import destinations, send_heartbeat
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.outcomes import FileOutcome, StudyOutcome
from volhouse.warehouse.query.access import open_snapshot
from volhouse.warehouse.query.stray_settings import stray_settings
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.read_options import Kind, ReadOptions
from volhouse.warehouse.settings.schema import Settings, Study, load_settings
from volhouse.warehouse.store.connection import keeping_open
from volhouse.warehouse.store.lock import writer_lock

from . import alerting, steps
from .engine.checks import note_settled
from .engine.workers import keeping_workers
from .research import note_made
from .rounds import ANSWER, plan_rounds
from .tables import load_database, load_table

if TYPE_CHECKING:
    from volhouse.warehouse.loading.ingest import File

log = logging.getLogger("volhouse")
_POSITIONS_SHOWN = 10
_LOADS_SHARE, _MIRRORS_SHARE = 0.05, 0.2  # of the progress bar
Caller = Callable[[Any, str], Any]
Step = TypeVar("Step", bound=Callable[..., Any])


@dataclass(frozen=True)
class Files:
    kind: Kind
    paths: tuple[str, ...]
    options: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True)
class Plan:
    """`nightly` loads the inbox and the databases, runs the studies and feeds the mirror."""

    home: str
    files: tuple[Files, ...] = ()
    studies: tuple[Study, ...] = ()
    scope: Scope = field(default_factory=Scope)
    nightly: bool = False
    tables: tuple["File", ...] = ()

    @property
    def is_whole_night(self) -> bool:
        """Only such a run is the one that a schedule expects, and whose failure is an alert."""
        return self.nightly and self.scope == Scope()


@dataclass
class Summary:
    files: list[FileOutcome] = field(default_factory=list)
    studies: list[StudyOutcome] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)  # the open ones, after a run

    @property
    def faults(self) -> list[str]:
        """The problems that are not a refused file."""
        of_studies = [error for study in self.studies for error in study.errors]
        return list(dict.fromkeys([*of_studies, *self.errors]))

    @property
    def problems(self) -> list[str]:
        """What makes the run a failure, although everything else was done."""
        refused = [
            f"{f.path} was refused: {f.message}" for f in self.files if f.status == "refused"
        ]
        return list(dict.fromkeys([*refused, *self.faults]))


def _directly(step: Step, name: str) -> Step:
    return step


def execute(plan: Plan, call: Caller = _directly) -> Summary:
    """`call` wraps each step, given its name: the flows make it a task."""
    home, summary = Home(plan.home), Summary()
    with alerting.watching_the_run(home) if plan.is_whole_night else nullcontext():
        settings = load_settings(home)
        _Run(plan, settings, summary, call).carry_out()
    is_run = bool(plan.nightly or plan.studies)
    if is_run:
        _warn(home, settings, summary)
    if is_run or destinations(settings.alerts.notify):
        alerts, faults = call(alerting.send_alerts, "send-alerts")(plan.home)
        summary.alerts = alerts if is_run else []
        for fault in faults:
            if plan.nightly:
                summary.errors.append(fault)
            else:
                log.warning("warning: %s", fault)
    is_good_night = plan.is_whole_night and not summary.problems
    if is_good_night and (failure := send_heartbeat(settings.alerts)):
        log.warning("warning: %s", failure)
    return summary


class _Run:
    """The steps that write and publish."""

    def __init__(self, plan: Plan, settings: Settings, summary: Summary, call: Caller) -> None:
        self._plan, self._settings, self._summary, self._call = plan, settings, summary, call
        self._home = Home(plan.home)
        self._studies = settings.run.studies if plan.nightly else plan.studies
        self._has_mirror = bool(plan.nightly and settings.publish.postgres_url)
        self._outcomes: list[StudyOutcome] = []  # those that the run will leave up to date
        self._writing = ExitStack()

    def carry_out(self) -> None:
        for_mirror = _MIRRORS_SHARE if self._has_mirror else 0
        with progress.task("loading"):
            with progress.part(0, 1 - for_mirror):
                self._write_and_publish()
            # This only reads the snapshot, and so keeps no other writer waiting.
            with progress.part(1 - for_mirror, for_mirror):
                if fault := self._mirror(self._call):
                    self._summary.errors.append(fault)

    def _write_and_publish(self) -> None:
        plan, home = self._plan, self._home
        with self._writing:
            self._take_lock()
            if plan.is_whole_night:
                note_start(home)
            for_loads = _LOADS_SHARE if self._studies else 1
            with progress.part(0, for_loads):
                self._load()
            with progress.part(for_loads, 1 - for_loads), keeping_workers(self._settings.run):
                self._study()
            if plan.is_whole_night:
                note_outcome(home, NIGHTLY, " ".join(self._summary.faults))
                if not self._has_mirror:
                    note_outcome(home, MIRROR, None)
            self._call(steps.publish, "publish")(plan.home)
            note_settled(home, self._outcomes)
            made = [one.study for one in self._outcomes if one.has_new_results and not one.is_first]
            if plan.is_whole_night and made:
                note_made(home, made)

    def _take_lock(self) -> None:
        """It is held until the work is published, so that no other writer publishes half of it."""

        def take_lock() -> None:
            seconds = self._settings.run.lock_timeout_seconds
            self._writing.enter_context(writer_lock(self._home, seconds))

        self._call(take_lock, "take-lock")()
        self._writing.enter_context(keeping_open(self._home))

    def _load(self) -> None:
        plan, call, summary = self._plan, self._call, self._summary
        if plan.nightly:
            summary.files += call(steps.load_inbox, "load-inbox")(plan.home)
            for number in range(len(self._settings.databases)):
                try:
                    summary.files += call(load_database, "load-database")(plan.home, number)
                except VolhouseError as error:
                    summary.errors.append(str(error))
        for table in plan.tables:
            summary.files += call(load_table, "load-table")(plan.home, table)
        for files in plan.files:
            load = call(steps.load_files, f"load-{files.kind}")
            summary.files += load(plan.home, files.kind, files.paths, files.options)

    def _study(self) -> None:
        if not self._studies:
            return
        plan = self._plan
        planning = self._call(plan_rounds, "plan")
        rounds, not_due = planning(plan.home, self._studies, plan.scope, plan.nightly)
        totals = {name: StudyOutcome(name, next_due=not_due.get(name)) for name in self._studies}
        self._summary.studies += totals.values()
        all_seconds, done = sum(sum(one.values()) for one in rounds), 0.0
        for one in rounds:
            has_news = False
            for (study, is_first), seconds in one.items():
                name = "outlook" if is_first and study == "backtest" else study
                with progress.part(done / all_seconds, seconds / all_seconds), progress.task(name):
                    run = self._call(steps.run_study, f"run-{name}")
                    outcome = run(plan.home, study, plan.scope, not plan.nightly, is_first)
                self._outcomes.append(outcome)
                totals[study].add(outcome)
                done, has_news = done + seconds, has_news or outcome.has_new_results
            # Even an unchanged answer may have alerts to send, as on a refused file.
            has_alerts = plan.nightly and not one.keys().isdisjoint(ANSWER)
            if (has_news or has_alerts) and one is not rounds[-1] and not plan.scope.is_bounded:
                self._hand_out(has_news)

    def _hand_out(self, has_news: bool) -> None:
        """Publish what is there so far, and send its alerts. The run's end reports any fault."""
        self._call(steps.publish, "publish")(self._plan.home)
        if destinations(self._settings.alerts.notify):
            self._call(alerting.send_alerts, "send-alerts")(self._plan.home)
        if has_news and self._has_mirror:
            self._writing.close()
            self._outcomes.clear()  # another writer may now make them stale
            with progress.part(0, 0):
                self._mirror(_directly)
            self._take_lock()

    def _mirror(self, call: Caller) -> str | None:
        """Feed the mirror, if there is one. Returns why that failed, if it did."""
        if self._has_mirror:
            mirror = partial(call(steps.mirror, "mirror"), self._plan.home)
            try:
                alerting.mirror_with_alerts(self._home, mirror)
            except VolhouseError as error:
                return str(error)
        return None


def _warn(home: Home, settings: Settings, summary: Summary) -> None:
    """Warn of settings without effect, and of positions that a portfolio's risk leaves out."""
    with open_snapshot(home) as db:
        warnings = stray_settings(db, home, settings)
        if any(outcome.study in ("portfolio", "outlook") for outcome in summary.studies):
            rows = db.sql(
                "select portfolio, caveat from core.position_caveats order by is_covered, 1, 2"
            ).fetchall()
            warnings += (f"portfolio {name}: {text}" for name, text in rows[:_POSITIONS_SHOWN])
            if len(rows) > _POSITIONS_SHOWN:
                n_more = len(rows) - _POSITIONS_SHOWN
                warnings.append(f"and {n_more:,} more positions; see mart.positions")
    for warning in warnings:
        log.warning("warning: %s", warning)
