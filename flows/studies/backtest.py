"""The walk-forward: every daily model, their combination, the confidence set, and hedges.

Its jobs go on from night to night, with the same results as from scratch.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from volhouse.flows.engine.contract import Stage, Task
from volhouse.flows.engine.jobs import Job
from volhouse.flows.engine.result import GrowingResult, Result
from volhouse.flows.studies.inputs.contenders import COMBINATION, HOUSE, LINEUP, Lineup
from volhouse.flows.studies.inputs.drivers import DRIVERS, Drivers, house_history
from volhouse.flows.studies.inputs.series import DAILY_SERIES, PAIR_RETURNS, DailySeries
from volhouse.flows.studies.inputs.subjects import PAIRS, STUDIED_SYMBOLS
from volhouse.models.copulas.hedging import hedges, least_squares_hedges, multi_day_hedges
from volhouse.models.daily.catalog import Contender
from volhouse.models.daily.combination import MEMORY, combine
from volhouse.models.daily.plausibility import plausible_range
from volhouse.models.daily.schedule import Schedule
from volhouse.models.daily.walk import checked, walk_forward
from volhouse.models.estimate import Estimate
from volhouse.models.evaluation.confidence_set import confidence_set_p_values
from volhouse.models.garch.fit import why_unfit
from volhouse.models.history import History, dates_of, history_of
from volhouse.warehouse.refresh.losses import Contest, qlike, realized_volatilities
from volhouse.warehouse.refresh.stored_forecasts import Series, grid
from volhouse.warehouse.store.results import JobKey
from volhouse.warehouse.store.rows import Columns

from .baselines import BASELINE_RISK
from .house import HOUSE_WALKS, OUTLOOK, RECORDS
from .risk_rows import add_side
from .scoring import forecasts_of, latest_of, scores_job

_MIN_SCORED = 100
_DAYS_A_CONFIDENCE_SET = 21


def _schedule(task: Task) -> Schedule:
    backtest = task.settings.backtest
    window = task.settings.window_of(task.subject.name)
    return Schedule(window, backtest.refit_days, backtest.expanding)


def _horizons(task: Task) -> list[int]:
    return sorted(set(task.settings.backtest.horizons))


def _settings(task: Task, series: DailySeries) -> dict[str, Any]:
    settings = {"horizons": _horizons(task), "days_per_year": series.days_per_year}
    return settings | _schedule(task)._asdict()


def _key(task: Task, model: str) -> JobKey:
    return JobKey("backtest", task.subject.name, task.subject.partner, model)


def _is_too_short(result: Result, model: str, history: History, window: int) -> bool:
    if len(history) >= window:
        return False
    message = f"too short: {len(history)} returns, and backtest.window_days is {window}"
    skipped = Estimate(n_obs=len(history), status="skipped", message=message)
    result.add_fit(model, skipped, dates_of(history))
    return True


def _plan(task: Task, series: DailySeries, lineup: Lineup, drivers: Drivers) -> Iterator[Job]:
    """Plan a symbol's walks, and then the jobs that read their forecasts."""
    settings, window, contenders = _settings(task, series), _schedule(task).window, []
    for contender, history in lineup.for_series(series):
        contenders.append(contender)
        yield Job(_key(task, contender.name), _walk, (contender,), settings, history)
    if len(series.dates) < window:
        return
    history = lineup.all_that_is_read(series)
    if COMBINATION in lineup.other_models:
        key, days_back = _key(task, COMBINATION), MEMORY + max(_horizons(task))
        yield Job(key, _combine, (contenders,), settings, history, True, days_back)

    others = sorted(lineup.other_models & {COMBINATION, HOUSE})
    models, behind = [*(one.name for one in contenders), *others], (contenders, settings)
    if HOUSE in others:
        of_house = house_history(series, drivers)
        history = replace(of_house, extras={**history.extras, **of_house.extras})
    days = (series.dates, series.returns, series.days_per_year)
    contest = Contest(task.subject.name, "backtest", *days, first_day_no=window)
    yield scores_job(contest, history, models, _horizons(task), *behind)

    # The confidence sets read every loss, so their history ends on a day that moves now and then.
    n_days = Schedule(window, _DAYS_A_CONFIDENCE_SET).days_at_last_refit(len(series.dates))
    if n_days - window >= _MIN_SCORED:
        key, seed = _key(task, "confidence_set"), task.settings.backtest.seed
        own = settings | {"seed": seed}
        yield Job(key, _confidence_sets, (models, *behind), own, history[:n_days], True)


def _walk(
    result: GrowingResult,
    history: History,
    contender: Contender,
    horizons: list[int],
    days_per_year: int,
    **when: Any,
) -> None:
    schedule, dates = Schedule(**when), dates_of(history)
    if _is_too_short(result, contender.name, history, schedule.window):
        return
    walk = walk_forward(
        contender.build(), history, horizons, schedule, result.days_done, result.state
    )
    for sample, horizon, estimate in walk.refits:
        result.add_fit(contender.name, estimate, dates[sample.start : sample.stop], horizon)
    origins = dates[schedule.first_origin(result.days_done) :]
    for horizon, forecasts in walk.forecasts.items():
        result.add_forecasts(origins, horizon, forecasts, days_per_year)
    losses = np.array([walk.value_at_risk, walk.expected_shortfall])
    add_side(result, origins, 1, "long", 100 * losses)
    result.add_checkpoints(schedule.milestones(result.days_done, len(history)), walk.states)


def _combine(
    result: GrowingResult,
    history: History,
    contenders: list[Contender],
    upstream: list[Series],
    horizons: list[int],
    days_per_year: int,
    **when: Any,
) -> None:
    schedule = Schedule(**when)
    first_new = schedule.first_origin(result.days_done)
    first_read = max(first_new - MEMORY - max(horizons), schedule.window - 1)
    recent, names = history[first_read:], {contender.name for contender in contenders}
    usable = [
        series._replace(forecast_vol=np.where(series.is_implausible, np.nan, series.forecast_vol))
        for series in upstream
        if series.model in names
    ]
    plausible = plausible_range(history.returns, first_new)
    for horizon in horizons:
        variances = np.full(len(recent), np.nan)
        models, members = grid(usable, horizon, dates_of(recent))
        if models:
            variances = combine(members / np.sqrt(days_per_year), recent.returns, horizon) ** 2
        combined = checked(variances[first_new - first_read :], np.nan, plausible)
        result.add_forecasts(dates_of(history)[first_new:], horizon, combined, days_per_year)
    result.add_checkpoints(schedule.milestones(result.days_done, len(history)), {})


def _confidence_sets(
    result: Result,
    history: History,
    entrants: list[str],
    *_: object,
    upstream: list[Series],
    horizons: list[int],
    days_per_year: int,
    window: int,
    seed: int,
    **__: object,
) -> None:
    """Find the sets, among the models that have a loss at every origin whose horizon has ended."""
    forecasts = [series for series in upstream if series.model in entrants]
    for horizon in horizons:
        realized = realized_volatilities(history.returns, horizon)[window - 1 :]
        models, vols = grid(forecasts, horizon, dates_of(history)[window - 1 : -horizon])
        if not models:
            continue
        losses = qlike(np.sqrt(days_per_year) * realized, vols)
        losses = losses[:, ~np.isnan(losses).all(axis=0)]
        counts = np.count_nonzero(~np.isnan(losses), axis=1)
        is_ranked = counts == counts.max()
        losses = losses[is_ranked][:, ~np.isnan(losses[is_ranked]).any(axis=0)]
        if losses.shape[1] >= _MIN_SCORED:
            result.add(
                "confidence_sets",
                horizon_days=horizon,
                model=np.array(models)[is_ranked].tolist(),
                p_value=confidence_set_p_values(losses, horizon, seed),
            )


def _plan_hedges(task: Task, pair: Columns) -> Iterator[Job]:
    history = history_of(pair["trade_date"], pair["return_a_pct"], {"b": pair["return_b_pct"]})
    yield Job(_key(task, "hedge"), _hedge, (), _schedule(task)._asdict(), history)


def _hedge(result: GrowingResult, history: History, **when: Any) -> None:
    schedule, done = Schedule(**when), result.days_done
    if _is_too_short(result, "hedge", history, schedule.window):
        return
    a, b, dates = history.returns, history.extras["b"], dates_of(history)
    first = schedule.first_origin(done)
    ratios = hedges(a, b).ratio
    multi_day = multi_day_hedges(a, b, ratios)
    static = least_squares_hedges(a, b, schedule, done)
    for stretch in schedule.stretches(done, len(history)):
        days = slice(stretch.sample.start, stretch.sample.stop)
        if reason := why_unfit(a[days]) or why_unfit(b[days]):
            ratios[stretch.origins.start : stretch.origins.stop] = np.nan
            if stretch.starts_with_refit:
                result.add_fit("hedge", Estimate(status="skipped", message=reason), dates[days])
    result.add(
        "hedges",
        origin_date=dates[first:],
        hedge_ratio=ratios[first:],
        multi_day_hedge_ratio=np.where(np.isnan(ratios), np.nan, multi_day)[first:],
        static_hedge_ratio=static,
    )
    result.add_checkpoints(schedule.milestones(done, len(history)), {})


WALKS = Stage(
    name="walks",
    subjects=STUDIED_SYMBOLS,
    reads=(DAILY_SERIES, LINEUP, DRIVERS),
    builds_on=(HOUSE_WALKS,),
    plan=_plan,
    read_upstream=forecasts_of("backtest"),
    finish=latest_of("backtest"),
    effort=15,
)
HEDGES = Stage(name="hedges", subjects=PAIRS, reads=(PAIR_RETURNS,), plan=_plan_hedges)
ISSUED = Stage(
    name="issued",
    subjects=STUDIED_SYMBOLS,
    kind="issued",
    builds_on=(OUTLOOK, WALKS, BASELINE_RISK),
    records=RECORDS,
    effort=0.1,
)
FIRST_STAGES = (OUTLOOK,)
STAGES = (OUTLOOK, BASELINE_RISK, WALKS, HEDGES, ISSUED)
