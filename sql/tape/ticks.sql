-- One row a tick that counts: of a published load, and not replaced by another load's.
select
    runs.load_id,
    ticks.line,
    runs.direction * (runs.line_offset + ticks.line) as sequence,
    runs.symbol,
    nullif(runs.contract, '') as contract,
    runs.trade_date,
    case runs.segment when -1 then 'night' when -2 then 'outside' else 'main' end as session,
    ticks.stamp_utc + to_seconds(runs.utc_offset_seconds) as traded_at,
    ticks.stamp_utc as traded_at_utc,
    ticks.price,
    ticks.size,
    case runs.kind
        when 0 then 'trade' when 1 then 'spread' when 4 then 'irregular' else 'cancelled'
    end as kind,
    suspects.line is not null as is_suspect
from tape.raw.ticks as ticks
inner join tape.raw.runs as runs on ticks.run_id = runs.run_id
inner join volhouse.meta.loads as loads on runs.load_id = loads.load_id and loads.kind = 'ticks'
left join volhouse.core.suspect_ticks as suspects
    on ticks.run_id = suspects.run_id and ticks.line = suspects.line
anti join volhouse.raw.masks as masks
    on
        runs.load_id = masks.load_id
        and runs.symbol = masks.symbol
        and runs.contract = masks.contract
        and ticks.stamp_utc between masks.from_utc and masks.to_utc
