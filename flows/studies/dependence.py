"""The dependence study: Luo's two stages, margins and then copulas, for pairs of symbols."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from volhouse.flows.engine.contract import CannotStudy, Input, Stage, Subject, Task
from volhouse.flows.engine.fingerprints import fingerprint
from volhouse.flows.engine.jobs import Job
from volhouse.flows.engine.result import Result
from volhouse.flows.engine.scope import Scope
from volhouse.flows.studies.inputs.series import MIN_COMMON_RETURNS, PAIR_RETURNS
from volhouse.flows.studies.inputs.subjects import PAIRS
from volhouse.models.copulas.cointegration import johansen
from volhouse.models.copulas.families import FAMILIES, Dependence, Sample, dependence
from volhouse.models.copulas.fit import (
    dynamic_path,
    fit_dynamic,
    fit_static,
    instability,
    static_value,
)
from volhouse.models.copulas.fit_joe_clayton import fit_joe_clayton
from volhouse.models.copulas.hedging import hedges, multi_day_hedges
from volhouse.models.copulas.margins import Order, fit_margin
from volhouse.models.estimate import Estimate
from volhouse.models.evaluation.diagnostics import arch_lm, correlogram, describe_returns, unit_root
from volhouse.models.garch.fit import why_unfit
from volhouse.models.history import Dates
from volhouse.models.numerics.compiled import Array
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.results import JobKey
from volhouse.warehouse.store.rows import Columns, columns

_CORRELOGRAM_LAGS = 20
_MARGIN = "gjr_skewt"
_JOE_CLAYTON = "sjc"
_OF_PAIR = "symbol_a = $a and symbol_b = $b"


class _Margins(NamedTuple):
    """A pair's fitted margins: each side's `part` and path, and the sign of their correlation."""

    parts: list[str]
    paths: list[Columns]
    is_flipped: bool


def _plan_tests(task: Task, pair: Columns) -> Iterator[Job]:
    a, b = task.subject.symbols
    if (count := len(pair["trade_date"])) < MIN_COMMON_RETURNS:
        raise CannotStudy(
            f"{a} and {b} have too few common dates: {count} returns, and {MIN_COMMON_RETURNS} "
            "are needed. Load more of their history, or widen the dates."
        )
    # The prices include those before the first return.
    prices_a = np.append(pair["lag_price_a"][0], pair["price_a"])
    prices_b = np.append(pair["lag_price_b"][0], pair["price_b"])
    inputs = (prices_a, prices_b, pair["return_a_pct"], pair["return_b_pct"])
    yield Job(JobKey("dependence", a, b, "johansen"), _tests, inputs, {})
    yield Job(JobKey("dependence", a, b, "hedge"), _hedge, (pair["trade_date"], *inputs[2:]), {})


def _hedge(result: Result, dates: Dates, a: Array, b: Array) -> None:
    """Add the hedge ratios, as the backtest makes them. A row has the date that it is for."""
    if reason := why_unfit(a) or why_unfit(b):
        result.add_fit("hedge", Estimate(n_obs=len(a), status="skipped", message=reason), dates)
        return
    found = hedges(a, b)
    is_known = np.isfinite(found.ratio)
    result.add(
        "hedge_paths",
        trade_date=_and_the_next_day(dates)[1:][is_known],
        hedge_ratio=found.ratio[is_known],
        multi_day_hedge_ratio=multi_day_hedges(a, b, found.ratio)[is_known],
        rho=found.rho[is_known],
        vol_a_pct=found.vol_a[is_known],
        vol_b_pct=found.vol_b[is_known],
    )


def _keep_bounds(store: Store, pairs: Sequence[Subject], scope: Scope) -> None:
    """The views of a pair's sample read them."""
    with store.transaction():
        for pair in pairs:
            store.execute(
                f"update core.pairs set from_date = $first, to_date = $last where {_OF_PAIR}",
                first=scope.start,
                last=scope.end,
                a=pair.name,
                b=pair.partner,
            )


def _tests(result: Result, prices_a: Array, prices_b: Array, a: Array, b: Array) -> None:
    for side, returns in (("a", a), ("b", b)):
        if not why_unfit(returns):
            tests = describe_returns(returns, [20]) | arch_lm(returns - returns.mean())
            result.add_statistics(side, tests | unit_root(returns))
            plain, partials = correlogram(returns, _CORRELOGRAM_LAGS)
            result.add(
                "correlograms",
                side=side,
                lag_days=np.arange(1, _CORRELOGRAM_LAGS + 1),
                autocorrelation=plain,
                partial_autocorrelation=partials,
            )
    if not (why_unfit(a) or why_unfit(b) or np.allclose(a, b)):
        result.add("cointegration", n_obs=len(prices_a), **johansen(prices_a, prices_b)._asdict())


def _read_relations(
    store: Store, pairs: Sequence[Subject], scope: Scope
) -> Iterator[tuple[float, float] | None]:
    """The slope and intercept of each pair that is cointegrated."""
    query = f"select slope, intercept from mart.cointegration where {_OF_PAIR} and is_cointegrated"
    for pair in pairs:
        found = store.rows(query, a=pair.name, b=pair.partner)
        yield found[0] if found else None


def _plan_margins(task: Task, pair: Columns, relation: tuple[float, float] | None) -> Iterator[Job]:
    for symbol, side in zip(task.subject.symbols, "ab", strict=True):
        yield _margin_job(task, symbol, pair[f"return_{side}_pct"], pair, relation)


def _margin_job(
    task: Task, symbol: str, returns: Array, pair: Columns, relation: tuple[float, float] | None
) -> Job:
    """A margin's key is its data and settings, so that pairs which agree on them share it."""
    correction = None
    if relation:
        slope, intercept = relation
        correction = pair["lag_price_a"] - slope * pair["lag_price_b"] - intercept
    order = task.settings.of(symbol).arma_order or task.settings.dependence.arma_order
    inputs = (pair["trade_date"], returns, correction)
    key = JobKey("dependence", symbol, model=_MARGIN, part=fingerprint((inputs, order)))
    return Job(key, _margin, inputs, {"arma_order": order})


def _margin(
    result: Result, dates: Dates, returns: Array, correction: Array | None, arma_order: Order | None
) -> None:
    margin = fit_margin(returns, correction, arma_order)
    result.add_fit(_MARGIN, margin.fit, dates)
    for (p, q), fit in margin.candidates.items():
        scores = {"log_likelihood": fit.log_likelihood, "aic": fit.aic, "status": fit.status}
        is_chosen = (p, q) == margin.order
        result.add("margin_candidates", ar_order=p, ma_order=q, is_chosen=is_chosen, **scores)
        result.add_statistics(f"arma({p},{q})", fit.statistics)
    if margin.fit.usable:
        result.add(
            "margin_paths",
            trade_date=_and_the_next_day(dates),
            uniform=np.append(margin.uniforms, np.nan),
            variance_pct2=margin.variances,
        )


def _and_the_next_day(dates: Dates) -> Dates:
    has_weekends = not np.is_busday(dates[-20:]).all()
    return np.append(dates, dates[-1] + 1 if has_weekends else np.busday_offset(dates[-1], 1))


def _read_margins(store: Store, pairs: Sequence[Subject], scope: Scope) -> Iterator[_Margins]:
    for pair in pairs:
        names = {"a": pair.name, "b": pair.partner}
        jobs = store.rows(
            """select job_id, part from model.jobs join model.claims as claims using (job_id)
            where claims.stage = 'margins' and claims.subject = $a and claims.partner = $b
            order by jobs.symbol = $b""",
            **names,
        )
        path = "select trade_date, uniform from model.margin_paths where job_id = $id order by all"
        is_negative = f"select pearson < 0 from mart.pair_correlations where {_OF_PAIR}"
        yield _Margins(
            parts=[part for _, part in jobs],
            paths=[columns(store.table(path, id=job_id)) for job_id, _ in jobs],
            is_flipped=bool(store.value(is_negative, **names)),
        )


def _plan_copulas(task: Task, margins: _Margins) -> Iterator[Job]:
    a, b = margins.paths
    uniforms = a["uniform"][:-1], b["uniform"][:-1]
    inputs = (a["trade_date"], *uniforms, margins.is_flipped, *margins.parts)
    key = JobKey("dependence", task.subject.name, task.subject.partner, "copulas")
    settings = {"joe_clayton": True} if task.settings.dependence.joe_clayton else {}
    yield Job(key, _copulas, inputs, settings)


def _copulas(
    result: Result,
    days: Dates,
    u: Array,
    v: Array,
    is_flipped: bool,
    part_a: str,
    part_b: str,
    joe_clayton: bool = False,
) -> None:
    """Fit every copula.

    `days` ends with the day after the sample. Values are stored as estimated, so flipped.
    """
    result.add("pair_margins", part_a=part_a, part_b=part_b, is_flipped=is_flipped)
    add = partial(_add_copula, result, days)
    if not (len(u) and len(v)):
        for family in (*FAMILIES, _JOE_CLAYTON) if joe_clayton else FAMILIES:
            for dynamics in ("static", "patton"):
                add(family, dynamics, Estimate(status="skipped", message="a margin has no fit"))
        return
    sample = Sample(1 - u if is_flipped else u, v)
    for family in FAMILIES:
        static = fit_static(sample, family)
        nu = static.params.get("nu", np.nan)
        constant = np.array([static_value(family, static)])
        add(family, "static", static, dependence(family, constant, nu))
        dynamic = fit_dynamic(sample, family, static)
        if dynamic.usable:
            path = dynamic_path(sample, family, static, dynamic)
            flaw = instability(family, dynamic, path)
            add(family, "patton", dynamic, dependence(family, path, nu), flaw)
        else:
            add(family, "patton", dynamic)
    if joe_clayton:
        for dynamics, fit in zip(("static", "patton"), fit_joe_clayton(sample), strict=True):
            add(_JOE_CLAYTON, dynamics, fit.estimate, fit.dependence, fit.instability)


def _add_copula(
    result: Result,
    days: Dates,
    family: str,
    dynamics: str,
    fit: Estimate,
    measures: Dependence | None = None,
    flaw: str | None = None,
) -> None:
    if flaw:
        warning = f"the recursion {flaw}: its path is not one to act on"
        fit = replace(fit, message="; ".join(filter(None, [fit.message, warning])))
    fit_no = result.add_fit(f"copula_{family}_{dynamics}", fit, days[:-1])
    if measures is not None and dynamics == "patton":
        result.add("dependence_paths", fit_no=fit_no, trade_date=days, **measures._asdict())
    result.add(
        "copulas",
        fit_no=fit_no,
        family=family,
        dynamics=dynamics,
        rho=np.nan if measures is None else float(measures.rho.mean()),
        tau=np.nan if measures is None else float(measures.tau.mean()),
        instability=flaw,
    )


PAIR_TESTS = Stage(
    name="pair_tests", subjects=PAIRS, reads=(PAIR_RETURNS,), plan=_plan_tests, finish=_keep_bounds
)
MARGINS = Stage(
    name="margins",
    subjects=PAIRS,
    reads=(PAIR_RETURNS, Input("relation", _read_relations)),
    builds_on=(PAIR_TESTS,),
    plan=_plan_margins,
)
COPULAS = Stage(
    name="copulas",
    subjects=PAIRS,
    reads=(Input("margins", _read_margins),),
    builds_on=(MARGINS,),
    plan=_plan_copulas,
)
STAGES = (COPULAS,)
