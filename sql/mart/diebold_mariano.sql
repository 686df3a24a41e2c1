-- One row a symbol, scheme, horizon, loss and ordered pair of models: the test of equal accuracy,
-- with Newey-West errors fit for the overlap, on the origins that both have, as of the last run.
-- Negative means that `model` is the better.
--
-- dm_statistic: Diebold and Mariano's statistic, with Harvey, Leybourne and Newbold's correction.
-- p_value: Two-sided, from Student's t. At 5% it rejects 4 to 7% of true nulls; but 15% for the
--   squared error at one day, if the models' errors last for weeks.
with tests as (
    -- The terms are 1 and the difference of the losses.
    select
        symbol,
        scheme,
        horizon_days,
        model,
        rival,
        test as loss,
        n_obs,
        lags,
        plain[2] / n_obs as mean_difference,
        core.sum_of_products([-mean_difference, 1], [-mean_difference, 1], long_run) as spread,
        -- Harvey, Leybourne and Newbold's correction for small samples.
        (n_obs + 1 - 2 * horizon_days + horizon_days * (horizon_days - 1) / n_obs)
        / n_obs as correction,
        case when spread > 0 then plain[2] * sqrt(correction / spread) end as statistic,
        core.t_as_normal(statistic, n_obs - 1) as as_normal
    from core.test_sums
    where rival != '' and n_obs > 2 * lags
)

select
    tests.symbol,
    tests.scheme,
    tests.horizon_days,
    tests.loss,
    if(sides.side = 1, tests.model, tests.rival) as model,
    if(sides.side = 1, tests.rival, tests.model) as rival,
    tests.n_obs,
    tests.lags as newey_west_lags,
    sides.side * tests.mean_difference as mean_difference,
    sides.side * tests.statistic as dm_statistic,
    core.two_sided_p_value(tests.as_normal) as p_value
from tests
cross join (values (1), (-1)) as sides (side)
