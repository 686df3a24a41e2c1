-- One row a symbol, scheme, horizon, loss and ordered pair of models: the test of equal accuracy,
-- with Newey-West errors fit for the overlap. Negative means that `model` is the better. Computed
-- when queried: filter on symbol.
with centred as (
    select
        *,
        count(*) over test as n_obs,
        difference - avg(difference) over test as deviation
    from core.loss_differences
    where difference is not null
    window test as (partition by symbol, scheme, horizon_days, model, rival, loss)
),

running as (
    select
        *,
        core.newey_west_lags(n_obs, horizon_days) as lags,
        n_obs - row_number() over in_time as rows_left,
        sum(deviation) over in_time as total
    from centred
    window in_time as (
        partition by symbol, scheme, horizon_days, model, rival, loss order by origin_date
        rows unbounded preceding
    )
),

lagged as (
    select
        *,
        lag(total, lags + 1, 0) over in_time as total_ago
    from running
    window
        in_time as (
            partition by symbol, scheme, horizon_days, model, rival, loss order by origin_date
        )
),

tests as (
    select
        symbol,
        scheme,
        horizon_days,
        model,
        rival,
        loss,
        n_obs,
        lags,
        avg(difference) as mean_difference,
        sum(core.newey_west_part(total, total_ago, total, total_ago, rows_left, lags)) as spread,
        sum(difference) / sqrt(nullif(spread, 0)) as statistic
    from lagged
    where n_obs > 2 * lags
    group by symbol, scheme, horizon_days, model, rival, loss, n_obs, lags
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
