"""The stages of the house model: its forecast and risk on every day, and today's, as issued."""

from collections.abc import Iterator, Sequence

from volhouse.flows.engine.contract import Stage, Subject, Task
from volhouse.flows.engine.jobs import Job
from volhouse.flows.engine.result import GrowingResult
from volhouse.flows.engine.scope import Scope
from volhouse.flows.studies.inputs.contenders import HOUSE, other_models
from volhouse.flows.studies.inputs.drivers import DRIVERS, Drivers, house_history
from volhouse.flows.studies.inputs.editions import EDITIONS, seal_of
from volhouse.flows.studies.inputs.series import DAILY_SERIES, DailySeries
from volhouse.flows.studies.inputs.subjects import SYMBOLS
from volhouse.models.daily.risk import RISK_HORIZONS
from volhouse.models.daily.schedule import Schedule
from volhouse.models.estimate import Estimate
from volhouse.models.history import History, dates_of
from volhouse.models.house.outlook import house_walk
from volhouse.models.house.regression import FIRST_ORIGIN
from volhouse.models.numerics.memory import Memory
from volhouse.warehouse.refresh.issued import Record
from volhouse.warehouse.refresh.live import renew_live
from volhouse.warehouse.settings.schema import Settings
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.results import Batch, JobKey
from volhouse.warehouse.versions import Version

from .house_nights import carry_house
from .house_rows import house_rows
from .scoring import targets_job

MIN_RETURNS = FIRST_ORIGIN + 1
MILESTONES = Schedule(window=1, every=21)  # every 252 days, as the house model refits
RECORDS = (
    Record("forecasts", ("model", "horizon_days"), ("forecast_vol", "low_vol", "high_vol")),
    Record("risk", ("model", "horizon_days", "confidence", "side"), ("var_pct", "es_pct")),
)


def _horizons(settings: Settings) -> list[int]:
    """Portfolios read the horizons of risk. The views show only those of the settings."""
    return sorted({*settings.backtest.horizons, *RISK_HORIZONS})


def _plan(task: Task, series: DailySeries, drivers: Drivers, edition: str | None) -> Iterator[Job]:
    symbol, backtest = task.subject.name, task.settings.backtest
    window = task.settings.window_of(symbol)
    yield targets_job("backtest", task, series, sorted(set(backtest.horizons)), window)
    if HOUSE in other_models(task.settings):
        settings = {"horizons": _horizons(task.settings), "days_per_year": series.days_per_year}
        seal = None
        if edition and len(series.dates):
            seal = seal_of(edition, drivers, series.dates[-1].item())
        key, history = JobKey("backtest", symbol, model=HOUSE), house_history(series, drivers)
        yield Job(key, _house, (), settings, history, seal=seal)


def _house(
    result: GrowingResult, history: History, horizons: list[int], days_per_year: int
) -> None:
    dates, done, memory = dates_of(history), result.days_done, Memory()
    if len(history) < MIN_RETURNS:
        message = f"too short: {len(history)} returns, and it needs {MIN_RETURNS}"
        result.add_fit(
            HOUSE, Estimate(n_obs=len(history), status="skipped", message=message), dates
        )
        return
    walk = house_walk(history, horizons, days_per_year, memory)
    for horizon, refits in walk.refits.items():
        for n_days, estimate in refits.items():
            if n_days > done:
                result.add_fit(HOUSE, estimate, dates[:n_days], horizon)
    for table, rows in house_rows(walk, dates, days_per_year, memory, done):
        result.add(table, **rows)
    result.add_checkpoints(MILESTONES.milestones(done, len(history)), {})
    result.memory = memory.packed()[0]


def _carry(store: Store, subjects: Sequence[Subject], version: Version) -> Iterator[Batch]:
    return carry_house(store, subjects, version, _horizons(store.settings))


def _renew_latest(store: Store, subjects: Sequence[Subject], scope: Scope) -> None:
    with store.transaction():
        store.choose([subject.name for subject in subjects])
        store.run_step("scores/latest_of_house")


def _renew_outlook(store: Store, subjects: Sequence[Subject], scope: Scope) -> None:
    renew_live(store, [subject.name for subject in subjects])


HOUSE_WALKS = Stage(
    name="house",
    subjects=SYMBOLS,
    reads=(DAILY_SERIES, DRIVERS, EDITIONS),
    carry=_carry,
    plan=_plan,
    finish=_renew_latest,
)
OUTLOOK = Stage(
    name="outlook",
    subjects=SYMBOLS,
    kind="issued",
    builds_on=(HOUSE_WALKS,),
    finish=_renew_outlook,
    records=tuple(record._replace(model=HOUSE) for record in RECORDS),
    effort=0.1,
)
