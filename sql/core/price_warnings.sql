-- One row a symbol and kind of trouble in its daily prices. It reads every price, so it is kept
-- in `cache`, and renewed for the symbols that changed.
select
    2 as severity,
    'suspect jumps' as kind,
    symbol,
    count(*) as n_cases,
    max(trade_date) as latest_date,
    'mart.suspect_jumps' as detail
from mart.suspect_jumps
group by symbol
union all
select
    2 as severity,
    'stale prices' as kind,
    symbol,
    count(*) as n_cases,
    max(last_date) as latest_date,
    'mart.stale_prices' as detail
from mart.stale_prices
group by symbol
union all
select
    2 as severity,
    'missing sessions' as kind,
    symbol,
    sum(n_days)::bigint as n_cases,
    max(last_date) as latest_date,
    'mart.missing_sessions' as detail
from mart.missing_sessions
where is_by_calendar or n_days >= 5
group by symbol
union all
select
    2 as severity,
    'weekend prices' as kind,
    prices.symbol,
    count(*) as n_cases,
    max(prices.trade_date) as latest_date,
    'annualized with 252 days; if it trades daily, set its market to 24x7' as detail
from core.daily_prices as prices
inner join core.symbols as symbols on prices.symbol = symbols.symbol
where symbols.market is null
group by prices.symbol
having avg((isodow(prices.trade_date) > 5)::integer) > 0.25
