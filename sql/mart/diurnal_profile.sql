-- One row a symbol, month and ten-minute bucket of the session: the pattern of the day that the
-- adjustment takes out.
select
    symbol,
    month,
    min(bar_start::time) as bucket_start,
    count(*) as n_obs,
    avg(return_pct) as mean_pct,
    stddev_pop(return_pct) as rms_pct,
    avg(volume) as mean_volume
from core.window_minutes
group by symbol, month, segment, bucket
