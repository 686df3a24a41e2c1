-- One row a contract and minute of the main session in which it traded, for the changed days.
-- A trade at the closing instant joins the last bar. Ticks outrank bars of the same minute.
insert into core.traded_bars
with from_ticks as (
    select
        symbol,
        contract,
        trade_date,
        segment,
        load_id,
        make_timestamp(epoch_us(stamp_utc) // 60000000 * 60000000) as minute_utc,
        min(stamp_utc) as first_utc,
        max(stamp_utc) as last_utc,
        arg_min(price, core.order_in_minute(stamp_utc, sequence)) as open,
        max(price) as high,
        min(price) as low,
        arg_max(price, core.order_in_minute(stamp_utc, sequence)) as close,
        fsum(size) as volume
    from trades
    group by symbol, contract, trade_date, segment, load_id, minute_utc
),

from_bars as (
    select
        bars.symbol,
        bars.contract,
        bars.trade_date,
        bars.segment,
        bars.load_id,
        bars.minute_utc,
        min(bars.stamp_utc) as first_utc,
        max(bars.stamp_utc) as last_utc,
        arg_min(bars.open, (bars.stamp_utc, bars.sequence)) as open,
        max(bars.high) as high,
        min(bars.low) as low,
        arg_max(bars.close, (bars.stamp_utc, bars.sequence)) as close,
        fsum(bars.volume) as volume
    from loaded_bars as bars
    anti join from_ticks as ticks
        on
            bars.symbol = ticks.symbol
            and bars.contract = ticks.contract
            and bars.minute_utc = ticks.minute_utc
    group by bars.symbol, bars.contract, bars.trade_date, bars.segment, bars.load_id, bars.minute_utc
),

parts as (
    select * from from_ticks
    union all
    select * from from_bars
),

clamped as (
    select
        parts.*,
        -- A contract that stops early on its last day has its closing instant then.
        case
            when
                parts.contract = strftime(parts.trade_date, '%Y%m')
                and sessions.expiry_closes_utc = max(parts.last_utc)
                    over (partition by parts.symbol, parts.contract, parts.trade_date)
                then sessions.expiry_closes_utc
            else sessions.closes_utc
        end - interval 1 minute as last_bar_utc,
        least(greatest(parts.minute_utc, sessions.opens_utc), last_bar_utc) as bar_utc
    from parts
    inner join raw.sessions as sessions
        on
            parts.load_id = sessions.load_id
            and parts.symbol = sessions.symbol
            and parts.trade_date = sessions.trade_date
            and parts.segment = sessions.segment
)

select
    symbol,
    contract,
    trade_date,
    min(segment) as segment,
    bar_utc,
    arg_min(open, (first_utc, last_utc, load_id)) as open,
    max(high) as high,
    min(low) as low,
    arg_max(close, (last_utc, first_utc, load_id)) as close,
    sum(volume) as volume
from clamped
group by symbol, contract, trade_date, bar_utc
order by symbol, contract, bar_utc;

insert into core.contract_days
select
    bars.symbol,
    bars.contract,
    bars.trade_date,
    arg_min(bars.open, bars.minute_utc) as open,
    arg_max(bars.close, bars.minute_utc) as close,
    fsum(bars.volume) as volume
from core.traded_bars as bars
semi join changed_days as days on bars.symbol = days.symbol and bars.trade_date = days.trade_date
group by bars.symbol, bars.contract, bars.trade_date;
