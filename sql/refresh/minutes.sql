-- Ticks outrank bars for the minutes that they span; otherwise the latest load has each minute.
-- A flat bar without volume is padding, not a trade.
create or replace temp view loaded_bars as
with stamped as (
    select
        bars.*,
        runs.load_id,
        runs.symbol,
        runs.contract,
        runs.trade_date,
        runs.direction * bars.line as place,
        date_trunc('minute', bars.stamp_utc - to_microseconds(bars.is_end_stamped::int))
            as minute_utc
    from tape.raw.bars as bars
    inner join changed_runs as runs on bars.run_id = runs.run_id
)

select
    stamped.run_id,
    stamped.stamp_utc,
    stamped.minute_utc,
    stamped.place,
    stamped.open,
    stamped.high,
    stamped.low,
    stamped.close,
    stamped.volume
from stamped
anti join changed_runs as ticks
    on
        stamped.symbol = ticks.symbol
        and stamped.contract = ticks.contract
        and stamped.trade_date = ticks.trade_date
        and ticks.is_ticks
        and stamped.minute_utc between date_trunc('minute', ticks.first_utc) and ticks.last_utc
qualify
    stamped.load_id
    = max(stamped.load_id) over (partition by stamped.symbol, stamped.contract, stamped.minute_utc)
    and (stamped.volume is distinct from 0 or stamped.high > stamped.low);

-- One row a run and minute, not yet clamped to the session.
create or replace temp view minutes as
select
    run_id,
    make_timestamp(epoch_us(stamp_utc) // 60000000 * 60000000) as minute_utc,
    min(stamp_utc) as first_utc,
    max(stamp_utc) as last_utc,
    arg_min(price, core.order_in_minute(stamp_utc, place)) as open,
    max(price) as high,
    min(price) as low,
    arg_max(price, core.order_in_minute(stamp_utc, place)) as close,
    fsum(size) as volume
from trades
group by run_id, minute_utc
union all
select
    run_id,
    minute_utc,
    min(stamp_utc) as first_utc,
    max(stamp_utc) as last_utc,
    arg_min(open, (stamp_utc, place)) as open,
    max(high) as high,
    min(low) as low,
    arg_max(close, (stamp_utc, place)) as close,
    fsum(volume) as volume
from loaded_bars
group by run_id, minute_utc;
