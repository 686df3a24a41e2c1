"""The stages that forecast the trading day: the walk-forward, today, the outlook and its record.

The walk takes only sessions that are over. So more bars of an open session cost one small job,
which goes on from the walk's last state.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import numpy as np

from volhouse.flows.engine.contract import Input, Stage, Subject, Task
from volhouse.flows.engine.jobs import Job
from volhouse.flows.engine.result import GrowingResult, Result
from volhouse.flows.engine.scope import Scope
from volhouse.flows.studies.inputs.steps import SessionReader, read_sessions, renew_steps
from volhouse.flows.studies.inputs.subjects import SYMBOLS_WITH_BARS
from volhouse.models.history import History
from volhouse.models.intraday.component import FITTED_DAYS
from volhouse.models.intraday.house import curve
from volhouse.models.intraday.risk import CONFIDENCES
from volhouse.models.intraday.session import Session
from volhouse.models.intraday.walk import FIRST_DAY_NO, REFIT_DAYS, Forecasts, Walk, is_refit_after
from volhouse.warehouse.refresh.issued import Record
from volhouse.warehouse.refresh.live import renew_live_intraday
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.results import JobKey, current_jobs, latest_checkpoints
from volhouse.warehouse.store.rows import by_symbol

_STUDY = "intraday_forecasts"
Today = tuple[str, Session] | None  # the walk's state as JSON, and the open session


def _read_days(store: Store, subjects: Sequence[Subject], scope: Scope) -> list[History | None]:
    """Each symbol's sessions that are over, with a digest of each in place of its return."""
    table = store.table(
        """select symbol, trade_date, (digest >> 11)::double as digest from core.intraday_sessions
        where symbol in $symbols and is_over and trade_date <= $last order by symbol, trade_date""",
        symbols=[subject.name for subject in subjects],
        last=scope.last_date,
    )
    found = {
        symbol: History(days["digest"], dates=days["trade_date"])
        for symbol, days in by_symbol(table).items()
    }
    return [found.get(subject.name) for subject in subjects]


def _plan_walk(task: Task, days: History | None) -> Iterator[Job]:
    """--start only leaves earlier forecasts out. The walk still learns from those days."""
    if days is not None and len(days) >= FIRST_DAY_NO:
        key, start = JobKey(_STUDY, task.subject.name, model="house"), task.scope.first_date
        yield Job(key, _walk, (), {"start": start}, days, reads_upstream=True, days_back=1)


def _read_new_sessions(store: Store, since: Mapping[str, date], _: object) -> SessionReader:
    """Read the sessions that each walk has yet to take and, if it will refit, those before."""
    first_days, minutes = {}, {}
    for symbol, first, n_days, day_minutes in store.rows(
        """select symbol, min(day_no), max(day_no), max(session_minutes)
        from core.intraday_sessions
        join (select unnest($symbols) as symbol, unnest($dates) as since) using (symbol)
        where trade_date >= since group by symbol order by symbol""",
        symbols=list(since),
        dates=list(since.values()),
    ):
        will_refit = any(map(is_refit_after, range(first + 2, n_days + 2)))
        first_days[symbol] = max(first - FITTED_DAYS * will_refit, 0)
        minutes[symbol] = (n_days + 1 - first_days[symbol]) * day_minutes
    return SessionReader(store, first_days, minutes)


def _walk(result: GrowingResult, days: History, start: date, upstream: list[Session]) -> None:
    walk, states = Walk.from_state(result.state), {}
    for place, session in enumerate(upstream):
        if result.days_done <= session.day_no < len(days):
            forecasts = walk.through(upstream[: place + 1])
            if session.day_no >= FIRST_DAY_NO and session.trade_date >= start:
                _add_forecasts(result, session, forecasts)
            if (n_days := session.day_no + 1) % REFIT_DAYS == 0 or n_days == len(days):
                states[n_days] = walk.state()
    result.add_checkpoints([n_days for n_days in states if n_days % REFIT_DAYS == 0], states)


def _add_forecasts(result: Result, session: Session, forecasts: Forecasts) -> None:
    n_origins = min(session.n_known_steps + 1, len(session))
    reach, step_no = np.indices((3, n_origins)).reshape(2, -1)
    result.add(
        "intraday_forecasts",
        origin_date=session.trade_date,
        step_no=step_no,
        reach=reach,
        **{
            name: values[:, :n_origins].astype(np.float32).ravel()
            for name, values in forecasts.by_model.items()
        },
    )
    reach, confidence, side = np.indices(forecasts.multiples.shape).reshape(3, -1)
    result.add(
        "intraday_multiples",
        origin_date=session.trade_date,
        reach=reach + 1,
        confidence=CONFIDENCES[confidence],
        is_short=side == 1,
        multiple=forecasts.multiples.ravel(),
    )


def _read_today(store: Store, subjects: Sequence[Subject], scope: Scope) -> list[Today]:
    """Each symbol's open session, if its walk has come up to it."""
    checkpoints = latest_checkpoints(store, WALK.name)
    reached = {
        key.symbol: checkpoints[job.job_id]
        for key, job in current_jobs(store, WALK.name).items()
        if job.job_id in checkpoints
    }
    first_days = {
        symbol: day_no
        for symbol, day_no in store.rows(
            """select symbol, day_no from core.intraday_sessions
            where symbol in $symbols and not is_over and trade_date between $first and $last""",
            symbols=[subject.name for subject in subjects],
            first=scope.first_date,
            last=scope.last_date,
        )
        if symbol in reached and reached[symbol].n_days == day_no
    }
    found = {
        symbol: (reached[symbol].state, session)
        for symbol, (session,) in read_sessions(store, first_days).items()
    }
    return [found.get(subject.name) for subject in subjects]


def _plan_today(task: Task, today: Today) -> Iterator[Job]:
    if today:
        yield Job(JobKey(_STUDY, task.subject.name, model="house", part="open"), _today, today, {})


def _today(result: Result, state: str, session: Session) -> None:
    forecasts = Walk.from_state(json.loads(state)).through([session])
    _add_forecasts(result, session, forecasts)
    variances, volumes = curve(session, forecasts.pieces)
    result.add(
        "intraday_curves",
        origin_date=session.trade_date,
        step_no=np.arange(session.n_known_steps, len(session)),
        variance_pct2=variances,
        volume=volumes,
    )


def _renew_outlook(store: Store, subjects: Sequence[Subject], scope: Scope) -> None:
    renew_live_intraday(store, [subject.name for subject in subjects])


STEPS = Stage(name="intraday_steps", subjects=SYMBOLS_WITH_BARS, finish=renew_steps)
WALK = Stage(
    name="intraday_walk",
    subjects=SYMBOLS_WITH_BARS,
    reads=(Input("days", _read_days),),
    builds_on=(STEPS,),
    plan=_plan_walk,
    read_upstream=_read_new_sessions,
    effort=2,
)
TODAY = Stage(
    name="intraday_today",
    subjects=SYMBOLS_WITH_BARS,
    reads=(Input("today", _read_today),),
    builds_on=(WALK,),
    plan=_plan_today,
    effort=0.2,
)
OUTLOOK = Stage(
    name="intraday_outlook",
    subjects=SYMBOLS_WITH_BARS,
    kind="live",
    builds_on=(TODAY,),
    finish=_renew_outlook,
    effort=0.1,
)
ISSUED = Stage(
    name="issued_intraday",
    subjects=SYMBOLS_WITH_BARS,
    kind="issued",
    builds_on=(OUTLOOK,),
    records=(Record("intraday_outlook", ("step_no",), ("forecast_vol", "forecast_volume")),),
    effort=0.1,
)
