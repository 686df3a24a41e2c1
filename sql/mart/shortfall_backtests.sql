-- One row a symbol, model, horizon, confidence and side: Du and Escanciano's tests of expected
-- shortfall, on periods that do not overlap. It has `house` and its two baselines.
select
    tests.symbol,
    jobs.model,
    tests.horizon_days,
    tests.confidence,
    tests.side,
    tests.n_obs,
    tests.mean_violation,
    tests.unconditional as unconditional_statistic,
    core.two_sided_p_value(tests.unconditional) as unconditional_p_value,
    tests.conditional as conditional_statistic,
    core.chi_squared_tail(tests.conditional, 4) as conditional_p_value
from core.shortfall_tests as tests
inner join model.jobs as jobs on tests.job_id = jobs.job_id
where jobs.study = 'backtest'
