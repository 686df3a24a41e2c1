-- One row a target and origin whose horizon has ended: the root of the annualized mean of r² over
-- the next horizon_days days, where r is the log return less its mean over the study's sample.
with returns as (
    select
        targets.symbol,
        targets.target_id,
        targets.horizon_days,
        targets.days_per_year,
        returns.trade_date,
        returns.return_pct - avg(returns.return_pct) over whole_sample as centred_pct
    from core.daily_returns as returns
    inner join core.targets as targets on returns.symbol = targets.symbol
    where returns.trade_date between targets.from_date and targets.to_date
    window whole_sample as (partition by targets.symbol, targets.target_id)
)

select
    symbol,
    target_id,
    trade_date as origin_date,
    sqrt(days_per_year * avg(centred_pct * centred_pct) over horizon) / 100 as realized_vol
from returns
window
    horizon as (
        partition by symbol, target_id order by trade_date
        rows between 1 following and horizon_days following
    )
qualify count(*) over horizon = horizon_days
