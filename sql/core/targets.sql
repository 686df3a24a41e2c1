-- One row a symbol, scheme and horizon that has forecasts.
select
    jobs.job_id * 1000 + targets.horizon_days as target_id,
    jobs.study,
    jobs.symbol,
    if(jobs.study = 'daily', 'in_sample', 'walk_forward') as scheme,
    targets.horizon_days,
    targets.days_per_year,
    targets.depth,
    targets.first_day_no,
    coalesce(targets.from_date, date '0001-01-01') as from_date,
    coalesce(targets.to_date, date '9999-12-31') as to_date
from model.targets as targets
inner join model.jobs as jobs on targets.job_id = jobs.job_id
