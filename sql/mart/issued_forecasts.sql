-- One row a forecast as a run published it: the walk-forward's, from the symbol's latest day. A row
-- never changes; a corrected forecast for the same origin is a new row of a later issue.
select
    said.symbol,
    said.model,
    said.horizon_days,
    said.origin_date,
    said.forecast_vol,
    issues.issued_at_utc,
    issues.issue_id,
    issues.release,
    said.last_load_id
from issued.forecasts as said
inner join issued.issues as issues on said.issue_id = issues.issue_id
