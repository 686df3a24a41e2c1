-- One row a symbol, month and ten-minute bucket of the session: the pattern of the day that the
-- adjustment takes out.
select
    symbol,
    month,
    bucket_start,
    n_obs,
    mean_pct,
    rms_pct,
    mean_volume
from core.diurnal_buckets
