-- One row a tick that counts: of a published load, and not replaced by another load's.
select
    ticks.load_id,
    ticks.line,
    ticks.sequence,
    ticks.symbol,
    nullif(ticks.contract, '') as contract,
    ticks.trade_date,
    case ticks.segment when -1 then 'night' when -2 then 'outside' else 'main' end as session,
    ticks.stamp_utc + to_seconds(ticks.utc_offset_seconds) as traded_at,
    ticks.stamp_utc as traded_at_utc,
    ticks.price,
    ticks.size,
    case ticks.kind when 0 then 'trade' when 1 then 'spread' else 'cancelled' end as kind,
    suspects.line is not null as is_suspect
from tape.raw.ticks as ticks
inner join volhouse.meta.loads as loads on ticks.load_id = loads.load_id and loads.kind = 'ticks'
left join volhouse.core.suspect_ticks as suspects
    on ticks.load_id = suspects.load_id and ticks.sequence = suspects.sequence
anti join volhouse.raw.masks as masks
    on
        ticks.load_id = masks.load_id
        and ticks.symbol = masks.symbol
        and ticks.contract = masks.contract
        and ticks.stamp_utc between masks.from_utc and masks.to_utc
