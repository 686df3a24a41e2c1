create or replace temp view trades as
select
    ticks.run_id,
    ticks.line,
    ticks.stamp_utc,
    ticks.price,
    ticks.size,
    runs.direction * ticks.line as place
from tape.raw.ticks as ticks
inner join open_runs as runs on ticks.run_id = runs.run_id
anti join changed_masks as masks
    on ticks.run_id = masks.run_id and ticks.stamp_utc between masks.from_utc and masks.to_utc
anti join spiked_rows as spiked on ticks.run_id = spiked.run_id and ticks.line = spiked.line;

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
        - to_minutes(if(bars.is_end_stamped, runs.bar_minutes - 1, 0)) as minute_utc,
        if(bars.is_end_stamped, minute_utc, bars.stamp_utc) as start_utc
    from tape.raw.bars as bars
    inner join open_runs as runs on bars.run_id = runs.run_id
),

latest as (
    select *
    from stamped
    qualify load_id = max(load_id) over (partition by symbol, contract, minute_utc)
)

select
    latest.run_id,
    latest.line,
    latest.stamp_utc,
    latest.start_utc,
    latest.minute_utc,
    latest.place,
    latest.open,
    latest.high,
    latest.low,
    latest.close,
    latest.volume
from latest
anti join open_runs as ticks
    on
        latest.symbol = ticks.symbol
        and latest.contract = ticks.contract
        and latest.trade_date = ticks.trade_date
        and ticks.is_ticks
        and latest.minute_utc between date_trunc('minute', ticks.first_utc) and ticks.last_utc
anti join changed_masks as masks
    on latest.run_id = masks.run_id and latest.start_utc between masks.from_utc and masks.to_utc
anti join spiked_rows as spiked on latest.run_id = spiked.run_id and latest.line = spiked.line
where latest.volume is distinct from 0 or latest.high > latest.low;

-- One row a run and minute, not yet clamped to the session.
create or replace temp view open_minutes as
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

create or replace temp table minutes as from open_minutes;
