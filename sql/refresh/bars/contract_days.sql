-- One row a contract and changed day.
--
-- A continuous series changes its contract within a day: a relay. Contracts named by their month
-- are never one, as thin trading can leave them apart by chance.
insert into core.contract_days
with days as (
    select
        bars.symbol,
        bars.contract,
        bars.trade_date,
        arg_min(bars.open, bars.minute_utc) as open,
        arg_max(bars.close, bars.minute_utc) as close,
        fsum(bars.volume) as volume,
        max(bars.high) as high,
        min(bars.low) as low,
        min(bars.minute_utc) as first_utc,
        max(bars.minute_utc) as last_utc
    from core.traded_bars as bars
    semi join changed_days as days
        on bars.symbol = days.symbol and bars.trade_date = days.trade_date
    group by bars.symbol, bars.contract, bars.trade_date
),

in_order as (
    select
        *,
        first_utc > lag(last_utc) over by_start as follows,
        ln(open / lag(close) over by_start) as gap
    from days
    window by_start as (partition by symbol, trade_date order by first_utc)
)

select
    symbol,
    contract,
    trade_date,
    open,
    close,
    volume,
    high,
    low,
    coalesce(bool_and(follows) over whole_day, false)
    and not bool_or(core.is_monthly(contract) or core.is_weekly(contract)) over whole_day
        as is_relay,
    if(is_relay and first_utc = max(first_utc) over whole_day, sum(gap) over whole_day, null)
        as relay_gap
from in_order
window whole_day as (partition by symbol, trade_date);
