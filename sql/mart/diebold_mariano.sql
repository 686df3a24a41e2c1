-- One row a symbol, scheme, horizon, loss and ordered pair of models: the test of equal accuracy,
-- with Newey-West errors fit for the overlap, on the origins that both have, as of the last run.
-- Negative means that `model` is the better.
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
        case when spread > 0 then plain[2] / sqrt(spread) end as statistic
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
    core.two_sided_p_value(tests.statistic) as p_value
from tests
cross join (values (1), (-1)) as sides (side)
