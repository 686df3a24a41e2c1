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
