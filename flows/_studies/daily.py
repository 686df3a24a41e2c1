"""The daily study: Su, Chiang and Hsu's contest of ten models, in-sample."""

from collections.abc import Iterator

from volhouse.models._api import Contender, History, describe_returns, in_sample, why_unfit
from volhouse.warehouse._api.basics import PAPER_MODELS
from volhouse.warehouse._api.writing import JobKey

from .._jobs import Dates, Job, Result
from .._session import Session
from .forecast_rows import add_forecasts, targets_job
from .inputs import daily_series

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
