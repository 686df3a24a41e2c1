-- One row a symbol and each of its last five days with a return, if a run had issued its risk no
-- more than five days before. So these days are news, and those of a loaded history are not.
with said as (
    select distinct
        symbol,
        origin_date
    from issued.risk
    where model = 'house' and horizon_days = 1 and confidence = 0.99 and side = 'long'
),

-- Earlier days than a symbol's last dozen issues cannot count.
first_said as (
    select
        symbol,
        list_min(max(origin_date, 12)) as origin_date
    from said
    group by symbol
),

days as (
    select
        returns.symbol,
        returns.trade_date,
        returns.previous_date,
        returns.return_pct,
        bool_or(said.symbol is not null) over (by_date rows 4 preceding) as follows_an_issue,
        count(*) over (by_date rows between current row and unbounded following) as days_from_end
    from core.daily_returns as returns
    inner join first_said
        on returns.symbol = first_said.symbol and returns.trade_date > first_said.origin_date
    left join said on returns.symbol = said.symbol and returns.previous_date = said.origin_date
    window by_date as (partition by returns.symbol order by returns.trade_date)
)

select
    symbol,
    trade_date,
    previous_date,
    return_pct
from days
where follows_an_issue and days_from_end <= 5
