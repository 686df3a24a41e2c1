"""What both daily contests need to have their forecasts scored."""

from collections.abc import Sequence
from datetime import date
from functools import partial

from volhouse.flows.engine.contract import Stage, Subject, Task
from volhouse.flows.engine.jobs import Job
from volhouse.flows.engine.result import Result
from volhouse.flows.engine.scope import Scope
from volhouse.flows.engine.workers import spread
from volhouse.flows.studies.inputs.series import DailySeries
from volhouse.flows.studies.inputs.subjects import STUDIED_SYMBOLS
from volhouse.warehouse.refresh.scores import forget_scores, refresh_scores, renew_latest
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.results import JobKey


def targets_job(
    study: str, task: Task, series: DailySeries, horizons: list[int], first_day_no: int = 1
) -> Job:
    """Tells the views what to score the symbol's forecasts against, and from which day on."""
    settings = {
        "horizons": horizons,
        "days_per_year": series.days_per_year,
        "depth": task.settings.daily.depth,
        "first_day_no": first_day_no,
        "from_date": task.scope.start,
        "to_date": task.scope.end,
    }
    return Job(JobKey(study, task.subject.name, model="targets"), _targets, (), settings)


def _targets(result: Result, horizons: list[int], **others: int | date | None) -> None:
    result.add("targets", horizon_days=horizons, **others)


def scores_stage(study: str, *builds_on: Stage) -> Stage:
    """The stage that keeps the sums behind a study's scores."""

    def score(store: Store, subjects: Sequence[Subject], scope: Scope) -> None:
        refresh_scores(store, study, [subject.name for subject in subjects], partial(spread, store))

    def forget(store: Store, symbols: Sequence[str]) -> None:
        forget_scores(store, study, symbols)
        renew_latest(store, study, symbols)

    return Stage(
        name=f"{study}_scores",
        subjects=STUDIED_SYMBOLS,
        builds_on=builds_on,
        finish=score,
        forget=forget,
    )
