-- One row a run of five or more days with the same price, that still count as returns of zero.
with unchanged as (
    select
        symbol,
        trade_date,
        previous_date,
        lag(trade_date) over (partition by symbol order by trade_date) as last_unchanged_date
    from core.daily_returns
    where return_pct = 0
),

runs as (
    select
        *,
        count(*) filter (previous_date != last_unchanged_date)
            over (partition by symbol order by trade_date)
            as run
    from unchanged
)

select
    symbol,
    min(previous_date) as first_date,
    max(trade_date) as last_date,
    count(*) + 1 as n_days
from runs
group by symbol, run
having count(*) >= 4
