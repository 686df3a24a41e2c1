-- One row a run of five or more days with the same price.
with runs as (
    select
        symbol,
        trade_date,
        previous_date,
        return_pct,
        count(nullif(return_pct, 0)) over (partition by symbol order by trade_date) as run
    from core.daily_returns
)

select
    symbol,
    min(previous_date) as first_date,
    max(trade_date) as last_date,
    count(*) + 1 as n_days
from runs
where return_pct = 0
group by symbol, run
having count(*) >= 4
