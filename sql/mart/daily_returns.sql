-- One row a symbol and trading day after its first: the log return, in percent. The days in
-- mart.left_out_days have none.
select
    symbol,
    trade_date,
    return_pct,
    lag(volume) over (partition by symbol order by trade_date) as lag_volume
from core.daily_series
where left_out is null
qualify return_pct is not null
