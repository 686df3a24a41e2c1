-- One row a symbol and day with bars: realized variance and its relatives over the main session,
-- in percent squared, not annualized. The overnight move is not in them.
--
-- n_bars: The number of bars.
-- bar_minutes: The length of the day's bars, in minutes.
-- rv_pct2: The sum of squared five-minute returns or, from bars of another length than one minute,
--   of the bars' own returns; in percent squared.
-- rv_1min_pct2: The sum of squared one-minute returns, in percent squared. Null for longer bars.
-- rv_5min_pct2: The sum of squared five-minute returns, in percent squared. Null unless the bars
--   are of one or five minutes.
-- bipower_pct2: Pi/2 times the sum of products of adjacent bars' absolute returns, in percent
--   squared.
-- downside_semivariance_pct2: The sum of the bars' squared negative returns, in percent squared.
-- upside_semivariance_pct2: The sum of the bars' squared positive returns, in percent squared.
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
),

steps as (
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
)

select
    symbol,
    trade_date,
    sum(n_bars)::bigint as n_bars,
    if(max(bar_minutes) = 1, coalesce(sum(down), 0) + coalesce(sum(up), 0), null) as rv_1min_pct2,
    if(max(bar_minutes) in (1, 5), core.exact_sum(step_pct * step_pct), null) as rv_5min_pct2,
    pi() / 2 * sum(products) as bipower_pct2,
    coalesce(sum(down), 0) as downside_semivariance_pct2,
    coalesce(sum(up), 0) as upside_semivariance_pct2,
    core.exact_sum(step_pct * step_pct) as rv_pct2,
    max(bar_minutes) as bar_minutes
from steps
group by symbol, trade_date
