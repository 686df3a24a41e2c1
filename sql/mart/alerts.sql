-- One row an open alert: something that needs a person. Each is raised once, and leaves when its
-- cause has gone or it has aged.
--
-- kind: breach, limit, forecast jump, late data, refused file, failed run, missed run or
--   broken view.
-- message: What happened, and what to do.
select
    kind,
    subject,
    severity,
    raised_at_utc,
    message
from mart.alert_history
where closed_at_utc is null
order by severity asc, raised_at_utc desc, kind asc, subject asc
