-- One row a symbol and minute of the main session, for the front contract.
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
    start_utc as bar_start_utc
from core.minute_bars
