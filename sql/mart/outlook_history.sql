-- One row a symbol, horizon and origin of the walk-forward: what mart.outlook would have said on
-- that day, and the volatility that came.
select
    realized.symbol,
    bands.horizon_days::integer as horizon_days,
    bands.origin_date,
    bands.forecast_vol,
    bands.low_vol,
    bands.high_vol,
    realized.realized_vol,
    realized.realized_vol between bands.low_vol and bands.high_vol as is_in_band
from core.house_bands as bands
inner join core.realized_volatilities as realized
    on
        bands.symbol = realized.symbol
        and bands.horizon_days = realized.horizon_days
        and bands.origin_date = realized.origin_date
where realized.study = 'backtest'
