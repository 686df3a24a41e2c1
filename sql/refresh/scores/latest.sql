-- The forecasts from the days in `latest_days`. The walk-forward's are live, so they must be
-- plausible.
insert into core.latest_forecasts by name
with wanted as materialized (
    select
        series.*,
        days.origin_date
    from core.forecast_series as series
    inner join latest_days as days on series.symbol = days.symbol
    where series.study = $study
)

select
    wanted.job_id,
    wanted.symbol,
    wanted.study,
    wanted.model,
    wanted.scheme,
    wanted.horizon_days,
    wanted.origin_date,
    forecasts.forecast_vol,
    forecasts.is_floored,
    forecasts.is_implausible
from model.forecasts as forecasts
inner join wanted
    on
        forecasts.job_id = wanted.job_id
        and forecasts.horizon_days = wanted.horizon_days
        and forecasts.origin_date = wanted.origin_date
where wanted.scheme = 'in_sample' or not forecasts.is_implausible;
