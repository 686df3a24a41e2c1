-- The house model's risk from the origin of the live outlook.
insert into live.risk by name
select risk.* exclude (job_id)
from last_risk as risk
semi join live.outlook as outlook
    on risk.symbol = outlook.symbol and risk.origin_date = outlook.origin_date;
