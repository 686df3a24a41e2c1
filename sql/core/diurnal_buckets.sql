-- One row a symbol, month and ten-minute bucket. The sums are ordered so that their last digits,
-- and with them the fits' fingerprints, never vary.
select
    symbol,
    month,
    segment,
    bucket,
    min(bar_start::time) as bucket_start,
    count(*) as n_obs,
    avg(return_pct order by start_utc) as mean_pct,
    stddev_pop(return_pct order by start_utc) as rms_pct,
    avg(volume order by start_utc) as mean_volume
from core.window_minutes
group by symbol, month, segment, bucket
