-- One row a symbol, model, scheme and horizon: its last forecast. Each run stores it in `cache`.
select
    symbol,
    model,
    scheme,
    horizon_days,
    max(origin_date) as origin_date,
    arg_max(forecast_vol, origin_date) as forecast_vol,
    arg_max(is_floored, origin_date) as is_floored
from core.forecasts
group by symbol, model, scheme, horizon_days
