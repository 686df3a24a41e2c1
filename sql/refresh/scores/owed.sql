-- What a symbol's forecasts in a study are scored against, and the job that says so. In-sample
-- forecasts start once every model has its lags.
select
    target_id // 1000 as job_id,
    list(horizon_days) as horizons,
    any_value(days_per_year) as days_per_year,
    any_value(if(study = 'daily', greatest(depth + 1, 120), first_day_no)) as first_day_no,
    any_value(from_date) as from_date,
    any_value(to_date) as to_date
from core.targets
where symbol = $symbol and study = $study
group by job_id;
