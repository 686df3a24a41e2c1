"""What both daily contests need to have their forecasts scored."""

from collections.abc import Callable, Mapping, Sequence, Set
from datetime import date
from typing import Any

from volhouse.flows.engine.contract import Subject, Task
from volhouse.flows.engine.jobs import Job
from volhouse.flows.engine.result import GrowingResult, Result
from volhouse.flows.engine.scope import Scope
from volhouse.flows.studies.inputs.series import DailySeries
from volhouse.models.history import History, dates_of
from volhouse.warehouse.refresh.losses import Contest, score_rows
from volhouse.warehouse.refresh.scores import renew_latest
from volhouse.warehouse.refresh.stored_forecasts import Series, read_forecasts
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


def scores_job(
    contest: Contest, history: History, models: list[str], horizons: list[int], *behind: object
) -> Job:
    """The job that keeps the sums behind the scores of these models. It follows theirs.

    The history and all else `behind` it must settle their forecasts. It has no milestones, so any
    change in the past starts the sums again, as does a need for more lags.
    """
    lags = [contest.lags(horizon) for horizon in horizons]
    settings = contest._asdict() | {"models": models, "horizons": horizons, "lags": lags}
    del settings["dates"], settings["returns"]
    key, days_back = (
        JobKey(contest.study, contest.symbol, model="scores"),
        max(horizons) + max(lags),
    )
    return Job(key, _score, behind, settings, history, reads_upstream=True, days_back=days_back)


def _score(
    result: GrowingResult,
    history: History,
    *_: object,
    upstream: list[Series],
    models: list[str],
    horizons: list[int],
    lags: list[int],
    **of_contest: Any,
) -> None:
    contest = Contest(dates=dates_of(history), returns=history.returns, **of_contest)
    entrants = [series for series in upstream if series.model in models]
    for horizon in horizons:
        for table, rows in score_rows(contest, horizon, entrants, result.days_done):
            result.add(table, **rows)
    if contest.study != "daily":  # an in-sample forecast changes with each new day
        result.add_checkpoints([], {})


def forecasts_of(
    study: str,
) -> Callable[[Store, Mapping[str, date], Set[int]], dict[str, list[Series]]]:
    """The `read_upstream` of a stage that scores a study's forecasts."""
    return lambda store, since, replaced: read_forecasts(store, study, since, replaced)


def latest_of(study: str) -> Callable[[Store, Sequence[Subject], Scope], None]:
    """The `finish` that keeps a study's latest forecasts."""

    def finish(store: Store, subjects: Sequence[Subject], scope: Scope) -> None:
        with store.transaction():
            renew_latest(store, study, [subject.name for subject in subjects])

    return finish
