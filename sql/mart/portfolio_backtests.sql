-- One row a portfolio, model, horizon and confidence: the tests of value at risk and of expected
-- shortfall, on periods that do not overlap. `house` is the model of mart.portfolio_risk; the
-- baselines are `historical` and `riskmetrics`.
--
-- breach_rate: Breaches as a fraction of the periods.
-- n_recent_breaches: The number of breaches in the last 250 periods.
with periods as (
    select
        *,
        lag(is_breach) over in_time as was_breach,
        count(*) over (partition by job_id, horizon_days, confidence) - row_number() over in_time
        < 250 as is_recent
    from core.book_history
    where is_apart and volatility > 0
    window in_time as (partition by job_id, horizon_days, confidence order by origin_date)
),

counts as (
    select
        job_id,
        portfolio,
        model,
        horizon_days,
        confidence,
        count(*) as n_obs,
        count(*) filter (is_breach) as n_breaches,
        count(*) filter (is_recent) as n_recent,
        count(*) filter (is_recent and is_breach) as n_recent_breaches,
        avg(-profit / es) filter (is_breach) as shortfall_ratio,
        core.independence(
            count(*) filter (is_breach and not was_breach), count(*) filter (not was_breach),
            count(*) filter (is_breach and was_breach), count(*) filter (was_breach)
        ) as independence
    from periods
    group by job_id, portfolio, model, horizon_days, confidence
)

select
    counts.portfolio,
    counts.model,
    counts.horizon_days,
    counts.confidence,
    counts.n_obs,
    counts.n_breaches,
    counts.n_breaches / counts.n_obs as breach_rate,
    counts.shortfall_ratio,
    core.chi_squared_tail(core.kupiec(counts.n_breaches, counts.n_obs, 1 - counts.confidence), 1)
        as kupiec_p_value,
    core.chi_squared_tail(counts.independence, 1) as independence_p_value,
    counts.n_recent_breaches,
    core.basel_zone(counts.n_recent_breaches, counts.n_recent, 1 - counts.confidence) as basel_zone,
    tests.mean_violation,
    core.two_sided_p_value(tests.unconditional) as unconditional_p_value,
    core.chi_squared_tail(tests.conditional, 4) as conditional_p_value
from counts
left join core.shortfall_tests as tests
    on
        counts.job_id = tests.job_id
        and counts.horizon_days = tests.horizon_days
        and counts.confidence = tests.confidence
        and tests.side = 'long'
