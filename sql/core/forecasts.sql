-- One row a symbol, model, scheme, horizon and origin.
select
    series.job_id,
    series.symbol,
    series.study,
    series.model,
    series.scheme,
    series.horizon_days::integer as horizon_days,
    forecasts.origin_date,
    forecasts.forecast_vol,
    forecasts.is_floored,
    forecasts.is_implausible
from model.forecasts as forecasts
inner join core.forecast_series as series
    on forecasts.job_id = series.job_id and forecasts.horizon_days = series.horizon_days
