"""The stage that makes risk as desks compute it, for the house model's to be compared with."""

from collections.abc import Iterator

import numpy as np

from volhouse.flows.engine.contract import Stage, Task
from volhouse.flows.engine.jobs import Job
from volhouse.flows.engine.result import GrowingResult
from volhouse.flows.studies.inputs.contenders import other_models
from volhouse.flows.studies.inputs.series import DAILY_SERIES, DailySeries
from volhouse.flows.studies.inputs.subjects import STUDIED_SYMBOLS
from volhouse.models.daily.plausibility import plausible_range
from volhouse.models.daily.risk import BASELINES, RISK_HORIZONS
from volhouse.models.history import History, dates_of
from volhouse.warehouse.store.results import JobKey

from .house import MILESTONES, MIN_RETURNS
from .risk_rows import add_probabilities, add_risk, first_open_origin


def _plan(task: Task, series: DailySeries) -> Iterator[Job]:
    if len(series.dates) >= MIN_RETURNS:
        for name in sorted(other_models(task.settings) & BASELINES.keys()):
            key = JobKey("backtest", task.subject.name, model=name)
            yield Job(key, _baseline, (name,), {}, series.history())


def _baseline(result: GrowingResult, history: History, name: str) -> None:
    """Add a baseline's risk. An implausible day is left out, not held."""
    dates, done = dates_of(history), result.days_done
    first = first_open_origin(done)
    plausible = plausible_range(history.returns, first)
    for horizon in RISK_HORIZONS:
        risk = BASELINES[name](history.returns, horizon, first)
        is_plausible = risk.is_plausible(plausible, horizon)
        losses = np.where(is_plausible, risk.losses, np.nan)[..., done - first :]
        add_risk(result, dates[done:], horizon, losses)
        add_probabilities(
            result, dates, horizon, np.where(is_plausible, risk.probabilities, np.nan)
        )
    result.add_checkpoints(MILESTONES.milestones(done, len(history)), {})


BASELINE_RISK = Stage(name="baselines", subjects=STUDIED_SYMBOLS, reads=(DAILY_SERIES,), plan=_plan)
