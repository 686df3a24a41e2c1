-- One row a symbol, model and lag of the daily study: the weight of that day's squared return in
-- the forecast variance. Su, Chiang and Hsu's figure 2.
with fits as (
    select
        estimates.symbol,
        estimates.model,
        estimates.estimate,
        targets.depth,
        try_cast(replace(estimates.model, 'std_', '') as integer) as n_days
    from core.estimates as estimates
    inner join core.targets as targets on estimates.symbol = targets.symbol
    where estimates.study = 'daily' and targets.scheme = 'in_sample'
),

lags as (
    select
        *,
        unnest(range(greatest(depth + 1, n_days)))::integer as lag_days
    from fits
)

select
    symbol,
    model,
    lag_days,
    case
        when n_days is not null then if(lag_days < n_days, 1 / n_days, 0)
        when model = 'ewma' then power(0.94, lag_days) * 0.06 / (1 - power(0.94, depth + 1))
        when model like 'garch%' then estimate['implied_lambda'] * power(estimate['beta'], lag_days)
        else power(estimate['decay'], lag_days) * (
            estimate['lambda0']
            + coalesce(
                estimate['lambda1'] * lag_days + estimate['lambda2'] * lag_days * lag_days, 0
            )
        )
    end as weight
from lags
