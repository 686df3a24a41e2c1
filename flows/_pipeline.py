"""The order of the steps, written once for the flows and the command line."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from volhouse.warehouse._api.basics import (
    FileOutcome,
    Home,
    Kind,
    ReadOptions,
    Study,
    StudyOutcome,
    VolhouseError,
    load_settings,
)
from volhouse.warehouse._api.reading import position_warnings, stray_settings
from volhouse.warehouse._api.writing import keeping_open, writer_lock

from . import _steps as steps
from ._scope import Scope
from ._tables import load_database, load_table

if TYPE_CHECKING:
    from volhouse.warehouse._api.loading import File

log = logging.getLogger("volhouse")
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


@dataclass
class Summary:
    files: list[FileOutcome] = field(default_factory=list)
    studies: list[StudyOutcome] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    @property
    def problems(self) -> list[str]:
        """What makes the run a failure, although everything else was done."""
        refused = [
            f"{f.path} was refused: {f.message}" for f in self.files if f.status == "refused"
        ]
        of_studies = [error for study in self.studies for error in study.errors]
        return list(dict.fromkeys([*refused, *of_studies, *self.errors]))


def _directly(step: Step, name: str) -> Step:
    return step


def execute(plan: Plan, call: Callable[[Any, str], Any] = _directly) -> Summary:
    """`call` wraps each step, given its name: the flows make it a task."""
    home = plan.home
    summary = Summary()
    settings = load_settings(Home(home))
    with ExitStack() as stack:

        def take_lock() -> None:
            stack.enter_context(writer_lock(Home(home), settings.run.lock_timeout_seconds))

        # Held until it is published, so that no other writer publishes half of this run.
        call(take_lock, "take-lock")()
        stack.enter_context(keeping_open(Home(home)))
        if plan.nightly:
            summary.files += call(steps.load_inbox, "load-inbox")(home)
            for number in range(len(settings.databases)):
                try:
                    summary.files += call(load_database, "load-database")(home, number)
                except VolhouseError as error:
                    summary.errors.append(str(error))
        for table in plan.tables:
            summary.files += call(load_table, "load-table")(home, table)
        for files in plan.files:
            load = call(steps.load_files, f"load-{files.kind}")
            summary.files += load(home, files.kind, files.paths, files.options)
        for study in settings.run.studies if plan.nightly else plan.studies:
            run = call(steps.run_study, f"run-{study}")
            summary.studies.append(run(home, study, plan.scope, not plan.nightly))
        call(steps.publish, "publish")(home)
    # What follows only reads the snapshot, and so keeps no other writer waiting.
    if plan.nightly or plan.studies:
        warnings = stray_settings(Home(home), settings)
        if any(outcome.study == "portfolio" for outcome in summary.studies):
            warnings += position_warnings(Home(home))
        for warning in warnings:
            log.warning("warning: %s", warning)
    if plan.nightly and settings.publish.postgres_url:
        try:
            call(steps.mirror, "mirror")(home)
        except VolhouseError as error:
            summary.errors.append(str(error))
    return summary
