-- A row for each horizon of each symbol that the house model runs on, with or without a forecast.
insert into live.outlook by name
select
    jobs.symbol,
    targets.horizon_days,
    latest.origin_date,
    latest.forecast_vol,
    latest.low_vol,
    latest.high_vol,
    latest.is_held
from house_jobs as jobs
inner join core.targets as targets on jobs.symbol = targets.symbol and targets.study = 'backtest'
left join model.last_outlooks as latest
    on jobs.job_id = latest.job_id and targets.horizon_days = latest.horizon_days;
