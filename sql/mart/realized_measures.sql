-- One row a symbol and day with bars: realized variance and its relatives over the main session,
-- in percent squared, not annualized. The overnight move is not in them.
with minutes as (
    select
        symbol,
        trade_date,
        segment,
        session_minute,
        return_pct,
        abs(return_pct * lag(return_pct) over in_session) as product
    from core.minute_bars
    window in_session as (partition by symbol, trade_date, segment order by start_utc)
),

five_minutes as (
    select
        symbol,
        trade_date,
        segment,
        session_minute // 5 as step,
        count(*) as n_minutes,
        core.exact_sum(return_pct) as step_pct,
        sum(return_pct * return_pct) filter (return_pct < 0) as down,
        sum(return_pct * return_pct) filter (return_pct > 0) as up,
        sum(product) as products
    from minutes
    group by symbol, trade_date, segment, step
)

select
    symbol,
    trade_date,
    sum(n_minutes)::bigint as n_bars,
    coalesce(sum(down), 0) + coalesce(sum(up), 0) as rv_1min_pct2,
    core.exact_sum(step_pct * step_pct) as rv_5min_pct2,
    pi() / 2 * sum(products) as bipower_pct2,
    coalesce(sum(down), 0) as downside_semivariance_pct2,
    coalesce(sum(up), 0) as upside_semivariance_pct2
from five_minutes
group by symbol, trade_date
