-- The house model's one-day value at risk from each symbol's last six days, for the alerts.
insert into live.recent_risk by name
select
    symbol,
    side,
    confidence,
    origin_date,
    var_pct
from last_risk
where horizon_days = 1;
