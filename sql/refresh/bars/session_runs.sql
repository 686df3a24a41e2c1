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
