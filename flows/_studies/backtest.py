"""The walk-forward: every daily model, their combination, the confidence set, and hedges.

A series is cut into blocks of twelve refits, counted from its start. Each block is a job, warm
started within itself only. So a new day redoes the last block alone, and the result is exactly
that of a run from scratch.
"""

from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from volhouse.models._api import (
    CONFIDENCE_LEVELS,
    Array,
    Contender,
    Estimate,
    Forecasts,
    History,
    combine,
    confidence_set_p_values,
    walk_forward,
)
from volhouse.warehouse._api.basics import Model, VolhouseError
from volhouse.warehouse._api.loading import Column
from volhouse.warehouse._api.reading import literal
from volhouse.warehouse._api.writing import JobKey

from .._jobs import Dates, Job, Result
from .._scope import custom_sources
from .._session import Session
from .forecast_rows import add_forecasts, targets_job
from .inputs import DailySeries, columns, daily_series, pair_returns

_REFITS_A_BLOCK = 12
_MIN_SCORED = 100
_LATER_STAGES = ("combination", "confidence_set")


def run(session: Session) -> None:
    contenders = _contenders(session)
    session.execute(_model_jobs(session, contenders))
    session.execute(_hedge_jobs(session))
    session.retire_unplanned(unless=lambda key: key.model in _LATER_STAGES)
    if "combination" in session.store.settings.backtest.models:
        session.execute(_combination_jobs(session))
    session.retire_unplanned(unless=lambda key: key.model == "confidence_set")
    session.execute(_confidence_set_jobs(session))
    session.retire_unplanned()
    session.score()


def _contenders(session: Session) -> list[Contender]:
    settings, sources = session.store.settings, custom_sources(session.store)
    for name in sources.keys() & {*get_args(Model), *_LATER_STAGES, "targets"}:
        raise VolhouseError(f"backtest.custom_models.{name} takes a built-in name. Rename it.")
    names = [*settings.backtest.models, *["egarch"] * settings.backtest.egarch, *sources]
    return [
        Contender(name, settings.daily.depth, sources.get(name))
        for name in dict.fromkeys(names)
        if name != "combination"
    ]


def _blocks(
    session: Session, symbol: str, n_days: int
) -> Iterator[tuple[str, slice, dict[str, Any]]]:
    """Each block's name, days and settings. A series that is too short has one, to say so."""
    settings = session.store.settings
    backtest, every = settings.backtest, settings.backtest.refit_days
    window = settings.of(symbol).window_days or backtest.window_days
    length = _REFITS_A_BLOCK * every
    for number, stop in enumerate(range(window, max(n_days, window) + 1, length)):
        first = 0 if backtest.expanding else stop - window
        walk = {"window": stop - first, "every": every, "expanding": backtest.expanding}
        yield str(number), slice(first, stop + length - 1), walk


def _model_jobs(session: Session, contenders: list[Contender]) -> Iterator[Job]:
    horizons = sorted(set(session.store.settings.backtest.horizons))
    for series in daily_series(session, with_extras=True):
        yield targets_job(session, series, horizons)
        common = {"horizons": horizons, "days_per_year": series.days_per_year}
        for contender in contenders:
            if (history := _what_it_reads(contender, series)) is not None:
                for part, days, walk in _blocks(session, series.symbol, len(series.dates)):
                    key = JobKey("backtest", series.symbol, model=contender.name, part=part)
                    inputs = (contender, series.dates[days], history[days])
                    yield Job(key, _walk, inputs, common | walk)


def _what_it_reads(contender: Contender, series: DailySeries) -> History | None:
    """None if the symbol lacks it. A change in anything else must not make the model stale."""
    whole = series.history
    if contender.name == "garch_volume":
        return None if whole.volume is None else History(whole.returns, whole.volume)
    if contender.name == "har":
        realized = whole.realized_variance
        return None if realized is None else History(whole.returns, None, realized)
    return whole if contender.source else History(whole.returns)


def _too_short(result: Result, model: str, dates: Dates, window: int) -> bool:
    if len(dates) < window:
        message = f"too short: {len(dates)} returns, and backtest.window_days is {window}"
        result.add_fit(model, Estimate(n_obs=len(dates), status="skipped", message=message), dates)
    return len(dates) < window


def _walk(
    result: Result,
    contender: Contender,
    dates: Dates,
    history: History,
    days_per_year: int,
    window: int,
    **walk: Any,
) -> None:
    if _too_short(result, contender.name, dates, window):
        return
    found = walk_forward(contender.build(), history, window=window, **walk)
    for first, last, horizon, estimate in found.refits:
        result.add_fit(contender.name, estimate, dates[first : last + 1], horizon)
    origins = dates[window - 1 :]
    for horizon, forecasts in found.forecasts.items():
        add_forecasts(result, origins, horizon, forecasts, days_per_year)
    for level, var, es in zip(
        CONFIDENCE_LEVELS, found.value_at_risk, found.expected_shortfall, strict=True
    ):
        if (known := np.isfinite(var)).any():
            risk = {"var_pct": 100 * var[known], "es_pct": 100 * es[known]}
            result.add(
                "risk_forecasts", confidence=float(level), origin_date=origins[known], **risk
            )


def _by_horizon(session: Session, query: str) -> Iterator[tuple[int, list[str], Dates, Array]]:
    """From rows of (horizon, model, origin, value), a matrix of models by origins a horizon."""
    table = session.store.table(query).rename_columns(["horizon", "model", "origin", "value"])
    data, models = columns(table.drop_columns("model")), Column.of(table["model"])
    names = np.array(models.values.to_pylist())
    ranks = np.argsort(np.argsort(names))[models.codes]
    for horizon in np.unique(data["horizon"]).tolist():
        rows = data["horizon"] == horizon
        present, model = np.unique(ranks[rows], return_inverse=True)
        origins, origin = np.unique(data["origin"][rows], return_inverse=True)
        matrix = np.full((len(present), len(origins)), np.nan)
        matrix[model, origin] = data["value"][rows]
        yield horizon, np.sort(names)[present].tolist(), origins, matrix


def _walked(symbol: str) -> str:
    return f"symbol = {literal(symbol)} and scheme = 'walk_forward'"


def _combination_jobs(session: Session) -> Iterator[Job]:
    for symbol, dates, history, days_per_year in daily_series(session):
        for horizon, _, origins, members in _by_horizon(
            session,
            f"""select horizon_days, model, origin_date, forecast_vol from core.forecasts
            where {_walked(symbol)} and model != 'combination'""",
        ):
            first = np.searchsorted(dates, origins[0])
            daily = np.full((len(members), len(dates) - first), np.nan)
            daily[:, np.searchsorted(dates, origins) - first] = members / np.sqrt(days_per_year)
            key = JobKey("backtest", symbol, model="combination", part=str(horizon))
            inputs = (dates[first:], history.returns[first:], daily)
            yield Job(key, _combine, inputs, {"horizon": horizon, "days_per_year": days_per_year})


def _combine(
    result: Result, dates: Dates, returns: Array, members: Array, horizon: int, days_per_year: int
) -> None:
    forecasts = Forecasts(combine(members, returns, horizon) ** 2, np.zeros(len(dates), bool))
    add_forecasts(result, dates, horizon, forecasts, days_per_year)


def _confidence_set_jobs(session: Session) -> Iterator[Job]:
    walked = session.store.column("select distinct symbol from core.forecast_coverage")
    for symbol in sorted(set(walked) & set(session.symbols)):
        for horizon, models, origins, losses in _by_horizon(
            session,
            f"""select horizon_days, model, origin_date, qlike from core.forecast_losses
            join core.forecast_coverage using (symbol, target_id, model)
            where {_walked(symbol)} and is_ranked and qlike is not null""",
        ):
            if len(origins) >= _MIN_SCORED:
                key = JobKey("backtest", symbol, model="confidence_set", part=str(horizon))
                settings = {"horizon": horizon, "seed": session.store.settings.backtest.seed}
                yield Job(key, _confidence_set, (models, losses.round(10)), settings)


def _confidence_set(
    result: Result, models: list[str], losses: Array, horizon: int, seed: int
) -> None:
    p_values = confidence_set_p_values(losses, horizon, seed)
    result.add("confidence_sets", horizon_days=horizon, model=models, p_value=p_values)


def _hedge_jobs(session: Session) -> Iterator[Job]:
    for pair in session.pairs:
        data = pair_returns(session, pair)
        for part, days, walk in _blocks(session, pair[0], len(data["trade_date"])):
            inputs = tuple(
                data[name][days] for name in ("trade_date", "return_a_pct", "return_b_pct")
            )
            yield Job(JobKey("backtest", *pair, "hedge", part), _hedge, inputs, walk)


def _hedge(result: Result, dates: Dates, a: Array, b: Array, window: int, **walk: Any) -> None:
    from volhouse.models._api import walk_forward_hedges

    if not _too_short(result, "hedge", dates, window):
        dynamic, static = walk_forward_hedges(a, b, window, **walk)
        origins = dates[window - 1 :]
        result.add("hedges", origin_date=origins, hedge_ratio=dynamic, static_hedge_ratio=static)
