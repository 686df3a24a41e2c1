"""What both daily contests need to have their forecasts scored."""

from collections.abc import Sequence
from datetime import date

from volhouse.warehouse._api.writing import JobKey, Store, refresh_scores

from ._contract import Subject, Task
from ._inputs import DailySeries
from ._jobs import Job
from ._result import Result
from ._scope import Scope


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
    return Job(JobKey(study, task.subject.symbol, model="targets"), _targets, (), settings)


def _targets(result: Result, horizons: list[int], **others: int | date | None) -> None:
    result.add("targets", horizon_days=horizons, **others)


def score(store: Store, subjects: Sequence[Subject], scope: Scope) -> None:
    """Writing the forecasts has queued their symbols already."""
    refresh_scores(store)
