-- One row a symbol, horizon and origin of the house model. It has the horizons of risk too.
select
    jobs.job_id,
    jobs.symbol,
    forecasts.horizon_days,
    forecasts.origin_date,
    forecasts.forecast_vol
from model.forecasts as forecasts
inner join model.jobs as jobs on forecasts.job_id = jobs.job_id
where jobs.stage = 'house' and jobs.model = 'house' and jobs.is_current
