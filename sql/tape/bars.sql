-- One row a bar or snapshot of a published load, as stamped in its file.
select
    bars.load_id,
    bars.line,
    bars.symbol,
    nullif(bars.contract, '') as contract,
    bars.trade_date,
    case bars.segment when -1 then 'night' when -2 then 'outside' else 'main' end as session,
    bars.stamp_utc + to_seconds(bars.utc_offset_seconds) as stamped_at,
    bars.stamp_utc as stamped_at_utc,
    bars.is_end_stamped,
    bars.open,
    bars.high,
    bars.low,
    bars.close,
    bars.volume
from tape.raw.bars as bars
inner join volhouse.meta.loads as loads on bars.load_id = loads.load_id and loads.kind = 'bars'
