-- One row a kept minute. Lags are taken within the session first, and the opening minutes dropped
-- after, so that every row has all ten.
select
    symbol,
    month,
    trade_date,
    start_utc,
    bar_start,
    return_pct,
    adjusted_return_pct,
    lag(volume) over in_session as lag_volume,
    lag(adjusted_volume) over in_session as adjusted_lag_volume,
    list_reverse(list(return_pct) over last_ten) as lag_returns_pct,
    list_reverse(list(adjusted_return_pct) over last_ten) as adjusted_lag_returns_pct
from core.adjusted_minutes
window
    in_session as (partition by symbol, month, trade_date, segment order by start_utc),
    last_ten as (in_session rows between 10 preceding and 1 preceding)
qualify is_kept
