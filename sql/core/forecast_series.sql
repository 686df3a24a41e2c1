-- One row a current job and horizon that may have forecasts.
select
    jobs.job_id,
    jobs.symbol,
    jobs.study,
    jobs.model,
    targets.scheme,
    targets.horizon_days
from model.jobs as jobs
inner join core.targets as targets on jobs.symbol = targets.symbol and jobs.study = targets.study
where jobs.is_current and jobs.is_scored
