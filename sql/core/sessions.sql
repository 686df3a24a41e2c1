-- One row a symbol, day and part of its main session, by the latest load.
select
    symbol,
    trade_date,
    segment,
    arg_max(opens_utc, load_id) as opens_utc,
    arg_max(closes_utc, load_id) as closes_utc,
    arg_max(timezone, load_id) as timezone
from raw.sessions
group by symbol, trade_date, segment
