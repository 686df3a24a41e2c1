-- One row a minute of core.window_minutes, with the time of day taken out: each bucket gets mean
-- zero, and the spread and mean volume of the month's kept rows. The sums are ordered so that their
-- last digits, and with them the fits' fingerprints, never vary.
with minutes as not materialized (
    select * from core.window_minutes
),

buckets as (
    select
        symbol,
        month,
        segment,
        bucket,
        avg(return_pct order by start_utc) as mean_pct,
        stddev_pop(return_pct order by start_utc) as rms_pct,
        avg(volume order by start_utc) as mean_volume
    from minutes
    group by symbol, month, segment, bucket
),

centred as not materialized (
    select
        minutes.*,
        buckets.mean_pct,
        buckets.rms_pct,
        buckets.mean_volume,
        minutes.return_pct - buckets.mean_pct as centred_pct
    from minutes
    inner join buckets
        on
            minutes.symbol = buckets.symbol
            and minutes.month = buckets.month
            and minutes.segment = buckets.segment
            and minutes.bucket = buckets.bucket
),

months as (
    select
        symbol,
        month,
        sqrt(avg(centred_pct * centred_pct order by start_utc)) as rms_pct,
        avg(volume order by start_utc) as mean_volume
    from centred
    where is_kept
    group by symbol, month
)

select
    centred.symbol,
    centred.month,
    centred.trade_date,
    centred.segment,
    centred.start_utc,
    centred.bar_start,
    centred.is_kept,
    centred.return_pct,
    centred.volume,
    if(centred.rms_pct > 0, centred.centred_pct / centred.rms_pct * months.rms_pct, 0)
        as adjusted_return_pct,
    if(
        centred.mean_volume > 0,
        centred.volume / centred.mean_volume * months.mean_volume,
        centred.volume
    ) as adjusted_volume
from centred
left join months on centred.symbol = months.symbol and centred.month = months.month
