-- One row a symbol and horizon: how often the outlook's band held the realized volatility.
select
    symbol,
    horizon_days,
    count(*) as n_obs,
    avg(is_in_band::integer) as coverage,
    avg((realized_vol < low_vol)::integer) as share_below,
    avg((realized_vol > high_vol)::integer) as share_above
from mart.outlook_history
where realized_vol is not null
group by symbol, horizon_days
