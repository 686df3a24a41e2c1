"""The daily study: Su, Chiang and Hsu's contest of ten models, in-sample."""

from collections.abc import Iterator

from volhouse.flows._jobs import Dates, Job, Result
from volhouse.flows._session import Session
from volhouse.flows._studies.forecast_rows import add_forecasts, targets_job
from volhouse.flows._studies.inputs import daily_series
from volhouse.models._contest import in_sample
from volhouse.models._diagnostics import describe_returns
from volhouse.models._forecasters import Contender
from volhouse.models._forecasters.base import History
from volhouse.models._garch.fit import why_unfit
from volhouse.warehouse._results import JobKey
from volhouse.warehouse._settings import PAPER_MODELS

_LONGEST_WINDOW = 120


def run(session: Session) -> None:
    session.execute(_jobs(session))
    session.retire_unplanned()
    session.score()


def _jobs(session: Session) -> Iterator[Job]:
    daily = session.store.settings.daily
    for series in daily_series(session):
        symbol, dates, history, days_per_year = series
        yield targets_job(session, series, [daily.horizon_days])
        yield Job(JobKey("daily", symbol, model="summary"), _summary, (history,), {})
        settings = vars(daily) | {"days_per_year": days_per_year}
        for model in PAPER_MODELS:
            yield Job(JobKey("daily", symbol, model=model), _fit, (model, dates, history), settings)


def _summary(result: Result, history: History) -> None:
    if not why_unfit(history.returns, minimum=30):
        result.add_statistics("returns", describe_returns(100 * history.returns, (6, 12)))


def _fit(
    result: Result,
    model: str,
    dates: Dates,
    history: History,
    horizon_days: int,
    depth: int,
    days_per_year: int,
) -> None:
    first_origin = max(depth, _LONGEST_WINDOW - 1)
    forecaster = Contender(model, depth).build(detailed=True)
    estimate, forecasts = in_sample(forecaster, history, horizon_days, first_origin)
    result.add_fit(model, estimate, dates, horizon_days)
    if forecasts:
        add_forecasts(result, dates[first_origin:], horizon_days, forecasts, days_per_year)
