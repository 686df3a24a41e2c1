-- One row a minute of core.window_minutes, less its bucket's mean return.
-- A view, not a step of the next one: DuckDB pushes no filter into a step that is read twice.
select
    minutes.symbol,
    minutes.month,
    minutes.trade_date,
    minutes.segment,
    minutes.start_utc,
    minutes.bar_start,
    minutes.is_kept,
    minutes.return_pct,
    minutes.volume,
    buckets.rms_pct,
    buckets.mean_volume,
    minutes.return_pct - buckets.mean_pct as centred_pct
from core.window_minutes as minutes
inner join core.diurnal_buckets as buckets
    on
        minutes.symbol = buckets.symbol
        and minutes.month = buckets.month
        and minutes.segment = buckets.segment
        and minutes.bucket = buckets.bucket
