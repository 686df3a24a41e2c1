-- One row a minute of core.window_minutes, with the time of day taken out: each bucket gets mean
-- zero, and the spread and mean volume of the month's kept rows.
with months as (
    select
        symbol,
        month,
        sqrt(avg(centred_pct * centred_pct order by start_utc)) as rms_pct,
        avg(volume order by start_utc) as mean_volume
    from core.centred_minutes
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
    case
        when centred.rms_pct > 0 then centred.centred_pct / centred.rms_pct * months.rms_pct
        else 0
    end as adjusted_return_pct,
    case
        when centred.mean_volume > 0 then centred.volume / centred.mean_volume * months.mean_volume
        else centred.volume
    end as adjusted_volume
from core.centred_minutes as centred
inner join months on centred.symbol = months.symbol and centred.month = months.month
