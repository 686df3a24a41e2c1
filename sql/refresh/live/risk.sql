-- The house model's risk from the origin of the live outlook.
insert into live.risk by name
select
    jobs.symbol,
    risk.* exclude (job_id)
from model.last_risk as risk
inner join house_jobs as jobs on risk.job_id = jobs.job_id;
