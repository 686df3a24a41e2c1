-- One row a symbol, model and horizon: the walk-forward's forecast from the symbol's latest day.
select
    symbol,
    model,
    horizon_days,
    origin_date,
    forecast_vol
from score.latest_forecasts
where scheme = 'walk_forward'
