-- One row a symbol and minute of the main session, for the front contract; or a longer bar, on a
-- day that was loaded in such bars.
--
-- bar_minutes: The length of the bar, in minutes.
select
    symbol,
    contract,
    trade_date,
    bar_start,
    open,
    high,
    low,
    close,
    volume,
    is_filled,
    return_pct,
    start_utc as bar_start_utc,
    bar_minutes
from core.minute_bars
