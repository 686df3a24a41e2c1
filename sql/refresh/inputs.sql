-- What the bars of the days in `changed_days` are made from: the main session's rows that count.
create or replace temp table changed_runs as
select
    runs.run_id,
    runs.load_id,
    runs.symbol,
    runs.contract,
    runs.trade_date,
    runs.segment,
    runs.utc_offset_seconds,
    runs.direction,
    runs.first_utc,
    runs.last_utc,
    loads.kind = 'ticks' as is_ticks,
    max(runs.last_utc)
        over (partition by runs.symbol, runs.contract, runs.trade_date)
        as day_last_utc
from tape.raw.runs as runs
semi join changed_days as days on runs.symbol = days.symbol and runs.trade_date = days.trade_date
inner join meta.loads as loads on runs.load_id = loads.load_id
where runs.segment >= 0 and runs.kind = 0;

create or replace temp table changed_masks as
select
    runs.run_id,
    masks.from_utc,
    masks.to_utc
from raw.masks as masks
inner join changed_runs as runs
    on
        masks.load_id = runs.load_id
        and masks.symbol = runs.symbol
        and masks.contract = runs.contract;

create or replace temp view trades as
select
    ticks.run_id,
    ticks.line,
    ticks.stamp_utc,
    ticks.price,
    ticks.size,
    runs.direction * ticks.line as place
from tape.raw.ticks as ticks
inner join changed_runs as runs on ticks.run_id = runs.run_id
anti join changed_masks as masks
    on ticks.run_id = masks.run_id and ticks.stamp_utc between masks.from_utc and masks.to_utc;
