"""The rows that both daily schemes write."""

from datetime import date

import numpy as np

from volhouse.models._api import Forecasts
from volhouse.warehouse._api.writing import JobKey

from .._jobs import Dates, Job, Result
from .._session import Session
from .inputs import DailySeries


def add_forecasts(
    result: Result, origins: Dates, horizon: int, forecasts: Forecasts, days_per_year: int
) -> None:
    known = np.isfinite(forecasts.variances)
    result.add(
        "forecasts",
        horizon_days=horizon,
        origin_date=origins[known],
        forecast_vol=np.sqrt(days_per_year * forecasts.variances[known]),
        is_floored=forecasts.floored[known],
    )


def targets_job(session: Session, series: DailySeries, horizons: list[int]) -> Job:
    """Tells the views what to score the symbol's forecasts against."""
    settings = {
        "horizons": horizons,
        "days_per_year": series.days_per_year,
        "depth": session.store.settings.daily.depth,
        "from_date": session.scope.start,
        "to_date": session.scope.end,
    }
    return Job(
        JobKey(session.outcome.study, series.symbol, model="targets"), _targets, (), settings
    )


def _targets(result: Result, horizons: list[int], **others: int | date | None) -> None:
    result.add("targets", horizon_days=horizons, **others)
