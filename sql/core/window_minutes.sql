-- One row a symbol and minute within its window setting, with its ten-minute bucket, counted from
-- the open or from the window's start. The first ten minutes of each part of the session serve only
-- as lags; the others are kept. Longer bars are not here.
with minutes as (
    select
        bars.*,
        symbols.window_start,
        symbols.window_end,
        (datediff('minute', symbols.window_start, bars.bar_start::time) + 1440)
        % 1440 as window_minute
    from core.minute_bars as bars
    inner join core.symbols as symbols on bars.symbol = symbols.symbol
    where bars.bar_minutes = 1
)

select
    symbol,
    trade_date,
    segment,
    start_utc,
    bar_start,
    return_pct,
    volume,
    month,
    least(session_minute, window_minute) // 10 as bucket,
    row_number() over (partition by symbol, month, trade_date, segment order by start_utc) > 10
        as is_kept
from minutes
where
    window_start is null
    or window_minute <= (datediff('minute', window_start, window_end) + 1439) % 1440
