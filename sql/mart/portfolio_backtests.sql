-- One row a portfolio, model, horizon and confidence: the tests of value at risk and of expected
-- shortfall, on periods that do not overlap. `house` is the model of mart.portfolio_risk; the
-- baselines are `historical` and `riskmetrics`.
--
-- breach_rate: Breaches as a fraction of the periods.
-- n_recent_breaches: The number of breaches in the last 250 periods.
with periods as (  -- noqa: ST03
    select
        *,
        portfolio as subject,
        -profit / es as loss_over_shortfall
    from core.book_history
    where is_apart and volatility > 0
)

select
    counts.subject as portfolio,
    counts.model,
    counts.horizon_days,
    counts.confidence,
    counts.n_obs,
    counts.n_breaches,
    counts.n_breaches / counts.n_obs as breach_rate,
    counts.shortfall_ratio,
    core.chi_squared_tail(counts.kupiec, 1) as kupiec_p_value,
    core.chi_squared_tail(counts.independence, 1) as independence_p_value,
    counts.n_recent_breaches,
    counts.basel_zone,
    tests.mean_violation,
    core.two_sided_p_value(tests.unconditional) as unconditional_p_value,
    core.chi_squared_tail(tests.conditional, 4) as conditional_p_value
from core.count_breaches('periods') as counts
left join core.shortfall_tests as tests
    on
        counts.job_id = tests.job_id
        and counts.horizon_days = tests.horizon_days
        and counts.confidence = tests.confidence
        and tests.side = 'long'
        and tests.study = 'portfolio'
