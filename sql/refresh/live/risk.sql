-- The house model's risk from the origin of the live outlook.
insert into live.risk by name
select
    jobs.symbol,
    risk.horizon_days,
    risk.confidence,
    risk.side,
    risk.origin_date,
    risk.var_pct,
    risk.es_pct,
    risk.is_held
from model.last_risk as risk
inner join house_jobs as jobs on risk.job_id = jobs.job_id;
