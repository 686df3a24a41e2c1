-- One row a gap in a symbol's daily prices. With a market, its calendar says which days are
-- missing; without one, every weekday counts, so holidays appear too.
with gaps as (
    select
        returns.symbol,
        symbols.market,
        returns.previous_date,
        returns.trade_date,
        unnest(range(1, returns.trade_date - returns.previous_date)) as days_after
    from core.daily_returns as returns
    inner join core.symbols as symbols on returns.symbol = symbols.symbol
    where returns.trade_date - returns.previous_date > 1
),

days as (
    select
        *,
        previous_date + days_after::integer as missing_date
    from gaps
)

select
    days.symbol,
    min(days.missing_date) as first_date,
    max(days.missing_date) as last_date,
    count(*) as n_days,
    days.market is not null as is_by_calendar
from days
left join core.market_days as open_days
    on days.market = open_days.market and days.missing_date = open_days.trade_date
where if(days.market is null, isodow(days.missing_date) < 6, open_days.trade_date is not null)
group by days.symbol, days.market, days.trade_date
