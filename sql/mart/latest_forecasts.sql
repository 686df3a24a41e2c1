-- One row a symbol, model, scheme and horizon: the forecast made on the latest day, as an
-- annualized fraction.
select
    symbol,
    model,
    scheme,
    horizon_days,
    origin_date,
    forecast_vol,
    is_floored
from cache.latest_forecasts
