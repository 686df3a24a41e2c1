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
