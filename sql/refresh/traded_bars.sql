-- Files of volume alone give it to the prices of the same minutes. The latest load has each day.
insert into minutes by name
with volume_runs as (
    select *
    from changed_runs
    where is_volume
    qualify load_id = max(load_id) over (partition by symbol, trade_date)
)

select
    bars.run_id,
    date_trunc('minute', bars.stamp_utc) as minute_utc,
    fsum(bars.volume) as volume
from tape.raw.bars as bars
semi join volume_runs as runs on bars.run_id = runs.run_id
group by bars.run_id, minute_utc;

-- Each run with the starts of its session's first and last bar. `run_order` settles which of two
-- runs with the same stamps is the earlier.
create or replace temp table session_runs as
with ended as (
    select
        runs.*,
        sessions.opens_utc,
        -- A contract that stops early on its last day has its closing instant then.
        case
            when
                runs.contract = strftime(runs.trade_date, '%Y%m')
                and sessions.expiry_closes_utc = runs.day_last_utc
                then sessions.expiry_closes_utc
            else sessions.closes_utc
        end as closes_utc
    from changed_runs as runs
    inner join raw.sessions as sessions
        on
            runs.load_id = sessions.load_id
            and runs.symbol = sessions.symbol
            and runs.trade_date = sessions.trade_date
            and runs.segment = sessions.segment
),

-- A long bar may be cut short by the close.
long_bars as (
    select
        ended.run_id,
        max(minutes.minute_utc) as last_start_utc
    from ended
    inner join minutes on ended.run_id = minutes.run_id
    where ended.bar_minutes > 1 and minutes.minute_utc < ended.closes_utc
    group by ended.run_id
)

select
    ended.run_id,
    ended.symbol,
    ended.contract,
    ended.trade_date,
    ended.segment,
    ended.utc_offset_seconds,
    ended.is_volume,
    ended.bar_minutes,
    ended.opens_utc,
    greatest(ended.closes_utc - to_minutes(ended.bar_minutes), long_bars.last_start_utc)
        as last_bar_utc,
    ended.day_no,
    row_number() over (order by ended.direction * ended.run_id) as run_order
from ended
left join long_bars on ended.run_id = long_bars.run_id;

-- One row a contract and bar of the main session in which it traded, for the changed days.
-- A trade at the closing instant, or in the closing auction, joins the last bar. Volume alone has
-- no stamps to order by, so a minute without a price gets no run, and no bar.
insert into core.traded_bars by name
with clamped as (
    select
        minutes.*,
        runs.day_no,
        runs.is_volume,
        core.order_of_minutes(minutes.first_utc, minutes.last_utc, runs.run_order) as by_first,
        core.order_of_minutes(minutes.last_utc, minutes.first_utc, runs.run_order) as by_last,
        least(greatest(minutes.minute_utc, runs.opens_utc), runs.last_bar_utc) as bar_utc
    from minutes
    inner join session_runs as runs on minutes.run_id = runs.run_id
),

bars as (
    select
        day_no,
        bar_utc,
        arg_min(run_id, by_first) as run_id,
        arg_min(open, by_first) as open,
        max(high) as high,
        min(low) as low,
        arg_max(close, by_last) as close,
        coalesce(sum(if(is_volume, volume, null)), sum(volume)) as volume
    from clamped
    group by day_no, bar_utc
)

select
    runs.symbol,
    runs.contract,
    runs.trade_date,
    runs.segment,
    bars.bar_utc as minute_utc,
    runs.utc_offset_seconds,
    bars.open,
    bars.high,
    bars.low,
    bars.close,
    bars.volume,
    runs.bar_minutes
from bars
inner join session_runs as runs on bars.run_id = runs.run_id
order by bars.day_no, bars.bar_utc;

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
