-- What the bars of the days in `changed_days` are made from: the main session's rows that count.
-- Where a day was loaded in bars of several lengths, it takes the shortest that span nine tenths
-- of what any of them spans.
create or replace temp table changed_runs as
with runs as (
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
        runs.kind = 6 as is_volume,
        coalesce(runs.bar_minutes, 1) as bar_minutes
    from tape.raw.runs as runs
    semi join changed_days as days
        on runs.symbol = days.symbol and runs.trade_date = days.trade_date
    anti join core.excluded_days as excluded
        on runs.symbol = excluded.symbol and runs.trade_date = excluded.trade_date
    inner join meta.loads as loads on runs.load_id = loads.load_id
    where runs.segment >= 0 and runs.kind in (0, 6)
),

lengths as (
    select
        symbol,
        trade_date,
        bar_minutes,
        datediff('minute', min(first_utc), max(last_utc)) + bar_minutes as n_minutes
    from runs
    where not is_volume
    group by symbol, trade_date, bar_minutes
    qualify n_minutes >= 0.9 * max(n_minutes) over (partition by symbol, trade_date)
),

shortest as (
    select
        symbol,
        trade_date,
        min(bar_minutes) as bar_minutes
    from lengths
    group by symbol, trade_date
)

select
    runs.*,
    dense_rank() over (order by runs.symbol, runs.contract, runs.trade_date) as day_no,
    max(runs.last_utc)
        over (partition by runs.symbol, runs.contract, runs.trade_date)
        as day_last_utc
from runs
inner join shortest
    on
        runs.symbol = shortest.symbol
        and runs.trade_date = shortest.trade_date
        and runs.bar_minutes = shortest.bar_minutes;

-- The times that another load replaces, or that the user has excluded.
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
        and masks.contract = runs.contract
union all
select
    runs.run_id,
    exclusions.from_time - to_seconds(runs.utc_offset_seconds) as from_utc,
    exclusions.to_time - to_seconds(runs.utc_offset_seconds) as to_utc
from meta.exclusions as exclusions
inner join changed_runs as runs on exclusions.symbol = runs.symbol
where
    exclusions.has_times
    and exclusions.undone_at_utc is null
    and from_utc <= runs.last_utc
    and to_utc >= runs.first_utc - interval 1 hour;

-- The views of minutes.sql read these runs without these rows. suspect_ticks.sql changes both.
create or replace temp table open_runs as
from changed_runs
where not is_volume;

create or replace temp table spiked_rows (run_id bigint, line bigint);
