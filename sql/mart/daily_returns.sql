-- One row a symbol and trading day after its first: the log return, in percent. The days in
-- mart.left_out_days have none.
select
    symbol,
    trade_date,
    return_pct,
    lag_volume
from core.daily_returns
