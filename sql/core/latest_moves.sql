-- One row a symbol: its latest return against the value at risk that stood the day before, and the
-- change of its forecast. mart.watchlist describes the columns. Only recent days are read.
--
-- Where no run issued a value at risk the day before, the walk-forward's stands in, as for alerts.
with current_symbols as materialized (
    select * from core.latest_origins
    where not is_behind
),

returns as materialized (
    select
        latest.symbol,
        latest.quote,
        days.previous_date,
        days.return_pct,
        if(days.return_pct < 0, 'long', 'short') as side
    from current_symbols as latest
    inner join core.daily_returns as days
        on latest.symbol = days.symbol and latest.origin_date = days.trade_date
),

all_limits as (
    select
        symbol,
        side,
        origin_date,
        var_pct,
        quote,
        issue_id
    from issued.risk
    where model = 'house' and horizon_days = 1 and confidence = 0.99
    union all by name
    select * from live.recent_risk
    where confidence = 0.99
),

limits as (
    select
        returns.symbol,
        arg_max(said.var_pct, coalesce(said.issue_id, 0)) as var_pct
    from returns
    inner join all_limits as said
        on
            returns.symbol = said.symbol and returns.previous_date = said.origin_date
            and returns.side = said.side and returns.quote = coalesce(said.quote, returns.quote)
    group by returns.symbol
),

earlier as (
    select
        latest.symbol,
        arg_max(said.forecast_vol, (said.origin_date, said.issue_id)) as forecast_vol
    from current_symbols as latest
    inner join issued.forecasts as said
        on
            latest.symbol = said.symbol and latest.horizon_days = said.horizon_days
            and latest.quote = said.quote and said.model = 'house'
            and latest.origin_date - said.origin_date between 1 and 6 + latest.row_days
    -- This lets DuckDB skip the older issues.
    where said.origin_date >= (select min(c.origin_date - 6 - c.row_days) from current_symbols as c)
    group by latest.symbol
)

select
    latest.symbol,
    latest.quote,
    latest.origin_date,
    latest.horizon_days,
    latest.forecast_vol,
    latest.is_behind,
    returns.return_pct,
    abs(returns.return_pct) / if(limits.var_pct > 0, limits.var_pct, null) as move_over_var,
    latest.forecast_vol / nullif(earlier.forecast_vol, 0) - 1 as forecast_change
from core.latest_origins as latest
left join returns on latest.symbol = returns.symbol
left join limits on latest.symbol = limits.symbol
left join earlier on latest.symbol = earlier.symbol
