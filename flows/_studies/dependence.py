"""The dependence study: Luo's two stages, margins and then copulas, for pairs of symbols."""

from collections.abc import Iterator

import numpy as np

from volhouse.models._api import (
    FAMILIES,
    Array,
    Estimate,
    Order,
    Sample,
    arch_lm,
    dependence,
    describe_returns,
    dynamic_path,
    fit_dynamic,
    fit_margin,
    fit_static,
    johansen,
    static_value,
    unit_root,
    why_unfit,
)
from volhouse.warehouse._api.reading import literal
from volhouse.warehouse._api.writing import JobKey, retire_unused_margins

from .._jobs import Dates, Job, Result, fingerprint
from .._scope import Subject
from .._session import Session
from .inputs import Columns, columns, of_pair, pair_returns

MIN_COMMON_RETURNS = 150
_MARGIN = "gjr_skewt"


def run(session: Session) -> None:
    pairs = dict(_usable_pairs(session))
    session.execute(_test_job(pair, data) for pair, data in pairs.items())
    margins = {pair: _margin_jobs(session, pair, data) for pair, data in pairs.items()}
    session.execute(job for jobs in margins.values() for job in jobs)
    session.execute(_copula_job(session, pair, margins[pair]) for pair in pairs)
    session.retire_unplanned()
    with session.store.transaction():
        retire_unused_margins(session.store)


def _usable_pairs(session: Session) -> Iterator[tuple[Subject, Columns]]:
    store, scope = session.store, session.scope
    for pair in session.pairs:
        data = pair_returns(session, pair)
        count = len(data["trade_date"])
        with store.transaction():
            bounds = f"from_date = {literal(scope.start)}, to_date = {literal(scope.end)}"
            change = (
                "delete from core.pairs"
                if count < MIN_COMMON_RETURNS
                else f"update core.pairs set {bounds}"
            )
            store.execute(f"{change} where {of_pair(pair)}")
        if count >= MIN_COMMON_RETURNS:
            yield pair, data
        else:
            session.refuse(
                pair,
                f"{pair[0]} and {pair[1]} have too few common dates: {count} returns, and "
                f"{MIN_COMMON_RETURNS} are needed. Load more of their history, or widen the dates.",
            )


def _test_job(pair: Subject, data: Columns) -> Job:
    """The prices include those before the first return."""
    prices = (np.append(data[f"lag_price_{x}"][0], data[f"price_{x}"]) for x in "ab")
    inputs = (*prices, data["return_a_pct"], data["return_b_pct"])
    return Job(JobKey("dependence", *pair, "johansen"), _tests, inputs, {})


def _tests(result: Result, prices_a: Array, prices_b: Array, a: Array, b: Array) -> None:
    for side, returns in (("a", a), ("b", b)):
        if not why_unfit(returns):
            tests = describe_returns(returns, [20]) | arch_lm(returns - returns.mean())
            result.add_statistics(side, tests | unit_root(returns))
    if not (why_unfit(a) or why_unfit(b) or np.allclose(a, b)):
        result.add("cointegration", n_obs=len(prices_a), **johansen(prices_a, prices_b)._asdict())


def _margin_jobs(session: Session, pair: Subject, data: Columns) -> list[Job]:
    """A margin's key is its data and settings, so that pairs which agree on them share it."""
    settings, correction = session.store.settings, None
    for slope, intercept in session.store.rows(
        f"select slope, intercept from mart.cointegration where {of_pair(pair)} and is_cointegrated"
    ):
        correction = data["lag_price_a"] - slope * data["lag_price_b"] - intercept
    jobs = []
    for symbol, side in zip(pair, "ab", strict=True):
        order = settings.of(symbol).arma_order or settings.dependence.arma_order
        inputs = (data["trade_date"], data[f"return_{side}_pct"], correction)
        key = JobKey("dependence", symbol, model=_MARGIN, part=fingerprint((inputs, order)))
        jobs.append(Job(key, _margin, inputs, {"arma_order": order}))
    return jobs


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
        has_weekends = not np.is_busday(dates[-20:]).all()
        tomorrow = dates[-1] + 1 if has_weekends else np.busday_offset(dates[-1], 1)
        result.add(
            "margin_paths",
            trade_date=np.append(dates, tomorrow),
            uniform=np.append(margin.uniforms, np.nan),
            variance_pct2=margin.variances,
        )


def _copula_job(session: Session, pair: Subject, margins: list[Job]) -> Job:
    store = session.store
    a, b = (
        columns(
            store.table(
                f"""select trade_date, uniform
                from model.margin_paths join model.jobs using (job_id)
                where symbol = {literal(job.key.symbol)} and part = '{job.key.part}'
                order by trade_date"""
            )
        )
        for job in margins
    )
    is_flipped = store.value(
        f"select pearson < 0 from mart.pair_correlations where {of_pair(pair)}"
    )
    parts = [job.key.part for job in margins]
    inputs = (a["trade_date"], a["uniform"][:-1], b["uniform"][:-1], bool(is_flipped), *parts)
    return Job(JobKey("dependence", *pair, "copulas"), _copulas, inputs, {})


def _copulas(
    result: Result, days: Dates, u: Array, v: Array, is_flipped: bool, part_a: str, part_b: str
) -> None:
    """`days` ends with the day after the sample. Values are stored as estimated, so flipped."""
    result.add("pair_margins", part_a=part_a, part_b=part_b, is_flipped=is_flipped)

    def add(family: str, dynamics: str, fit: Estimate, x: Array | None = None) -> None:
        fit_no = result.add_fit(f"copula_{family}_{dynamics}", fit, days[:-1])
        rho = tau = np.nan
        if x is not None:
            measures = dependence(family, x, fit.params.get("nu", np.nan))
            rho, tau = float(measures.rho.mean()), float(measures.tau.mean())
            if dynamics == "patton":
                result.add("dependence_paths", fit_no=fit_no, trade_date=days, **measures._asdict())
        result.add("copulas", fit_no=fit_no, family=family, dynamics=dynamics, rho=rho, tau=tau)

    if not (len(u) and len(v)):
        for family in FAMILIES:
            for dynamics in ("static", "patton"):
                add(family, dynamics, Estimate(status="skipped", message="a margin has no fit"))
        return
    sample = Sample(1 - u if is_flipped else u, v)
    for family in FAMILIES:
        static = fit_static(sample, family)
        add(family, "static", static, np.array([static_value(family, static)]))
        dynamic = fit_dynamic(sample, family, static)
        path = dynamic_path(sample, family, static, dynamic) if dynamic.usable else None
        add(family, "patton", dynamic, path)
