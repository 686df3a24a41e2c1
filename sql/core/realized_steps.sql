-- One row a symbol, day, segment of the session and step: five one-minute bars, or one longer bar.
with minutes as (
    select
        symbol,
        trade_date,
        segment,
        bar_minutes,
        if(bar_minutes = 1, session_minute // 5, session_minute) as step,
        return_pct,
        abs(return_pct * lag(return_pct) over in_session) as product
    from core.minute_bars
    window in_session as (partition by symbol, trade_date, segment order by start_utc)
)

select
    symbol,
    trade_date,
    segment,
    step,
    max(bar_minutes) as bar_minutes,
    count(*) as n_bars,
    core.exact_sum(return_pct) as step_pct,
    sum(return_pct * return_pct) filter (return_pct < 0) as down,
    sum(return_pct * return_pct) filter (return_pct > 0) as up,
    sum(product) as products
from minutes
group by symbol, trade_date, segment, step
