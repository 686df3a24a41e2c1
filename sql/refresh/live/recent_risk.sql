-- The house model's one-day value at risk from each symbol's last six days, for the alerts.
insert into live.recent_risk by name
select
    jobs.symbol,
    risk.side,
    risk.confidence,
    risk.origin_date,
    risk.var_pct
from model.last_limits as risk
inner join house_jobs as jobs on risk.job_id = jobs.job_id;
