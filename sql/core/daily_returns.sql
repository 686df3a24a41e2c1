-- One row a symbol and day after its first.
select
    symbol,
    trade_date,
    100 * ln(coalesce(adj_close, close) / lag(coalesce(adj_close, close)) over by_date)
        as return_pct,
    volume,
    lag(volume) over by_date as lag_volume,
    lag(trade_date) over by_date as previous_date
from core.daily_prices
window by_date as (partition by symbol order by trade_date)
qualify previous_date is not null
