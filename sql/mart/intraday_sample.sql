-- One row a symbol and minute that the intraday study fits: all but the first ten of a session,
-- and the first ten after a break. Returns are in percent.
select
    symbol,
    trade_date,
    bar_start,
    return_pct,
    adjusted_return_pct,
    lag_volume,
    adjusted_lag_volume
from core.intraday_sample
