-- One row a bar or snapshot of a published load, as stamped in its file.
select
    runs.load_id,
    bars.line,
    runs.symbol,
    nullif(runs.contract, '') as contract,
    runs.trade_date,
    case runs.segment when -1 then 'night' when -2 then 'outside' else 'main' end as session,
    bars.stamp_utc + to_seconds(runs.utc_offset_seconds) as stamped_at,
    bars.stamp_utc as stamped_at_utc,
    bars.is_end_stamped,
    bars.open,
    bars.high,
    bars.low,
    bars.close,
    bars.volume
from tape.raw.bars as bars
inner join tape.raw.runs as runs on bars.run_id = runs.run_id
inner join volhouse.meta.loads as loads on runs.load_id = loads.load_id and loads.kind = 'bars'
