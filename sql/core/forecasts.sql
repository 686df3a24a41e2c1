-- One row a symbol, model, scheme, horizon and origin.
with series as (
    select
        jobs.job_id,
        jobs.symbol,
        jobs.model,
        targets.scheme,
        targets.horizon_days,
        targets.target_id
    from model.jobs as jobs
    inner join core.targets as targets
        on jobs.symbol = targets.symbol and jobs.study = targets.study
    where jobs.is_current
)

select
    series.symbol,
    series.model,
    series.scheme,
    series.horizon_days::integer as horizon_days,
    series.target_id,
    forecasts.origin_date,
    forecasts.forecast_vol,
    forecasts.is_floored
from model.forecasts as forecasts
inner join series
    on forecasts.job_id = series.job_id and forecasts.horizon_days = series.horizon_days
