"""The daily study: Su, Chiang and Hsu's contest of ten models, in-sample."""

from collections.abc import Iterator

from volhouse.flows.engine.contract import Stage, Task
from volhouse.flows.engine.jobs import Job
from volhouse.flows.engine.result import Result
from volhouse.flows.studies.inputs.series import DAILY_SERIES, DailySeries
from volhouse.flows.studies.inputs.subjects import STUDIED_SYMBOLS
from volhouse.models.daily.catalog import Contender, built_in_models
from volhouse.models.daily.in_sample import in_sample
from volhouse.models.evaluation.diagnostics import describe_returns
from volhouse.models.garch.fit import why_unfit
from volhouse.models.history import History, dates_of
from volhouse.warehouse.refresh.losses import Contest
from volhouse.warehouse.store.results import JobKey

from .scoring import forecasts_of, latest_of, scores_job, targets_job

_LONGEST_WINDOW = 120


def _plan(task: Task, series: DailySeries) -> Iterator[Job]:
    symbol, daily, history = task.subject.name, task.settings.daily, series.history()
    yield targets_job("daily", task, series, [daily.horizon_days])
    yield Job(JobKey("daily", symbol, model="summary"), _summary, (history,), {})
    settings = vars(daily) | {"days_per_year": series.days_per_year}
    models = [model for model, entry in built_in_models().items() if entry.in_paper]
    for model in models:
        yield Job(JobKey("daily", symbol, model=model), _fit, (model, history), settings)
    first_day_no = _first_origin(daily.depth) + 1
    contest = Contest(
        symbol, "daily", series.dates, series.returns, series.days_per_year, first_day_no
    )
    yield scores_job(contest, history, models, [daily.horizon_days], daily)


def _first_origin(depth: int) -> int:
    return max(depth, _LONGEST_WINDOW - 1)


def _summary(result: Result, history: History) -> None:
    if not why_unfit(history.returns, minimum=30):
        result.add_statistics("returns", describe_returns(100 * history.returns, (6, 12)))


def _fit(
    result: Result, model: str, history: History, horizon_days: int, depth: int, days_per_year: int
) -> None:
    first_origin, dates = _first_origin(depth), dates_of(history)
    forecaster = Contender(model, depth).build(detailed=True)
    estimate, forecasts = in_sample(forecaster, history, horizon_days, first_origin)
    result.add_fit(model, estimate, dates, horizon_days)
    if forecasts:
        result.add_forecasts(dates[first_origin:], horizon_days, forecasts, days_per_year)


IN_SAMPLE = Stage(
    name="in_sample",
    subjects=STUDIED_SYMBOLS,
    reads=(DAILY_SERIES,),
    plan=_plan,
    read_upstream=forecasts_of("daily"),
    finish=latest_of("daily"),
)
STAGES = (IN_SAMPLE,)
