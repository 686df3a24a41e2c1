-- Alerts. `cause` tells apart the alerts of one kind and subject. A row whose raised_at_utc is
-- still to come is a deadline: it shows from then on, unless a load has taken it away before.
create table meta.alerts (
    alert_id bigint not null,
    kind varchar not null,
    subject varchar not null,
    cause varchar not null,
    severity integer not null,
    message varchar not null,
    raised_at_utc timestamp not null,
    expires_at_utc timestamp,
    closed_at_utc timestamp
);

-- The files of the user's own views and tables. `fault` is why one cannot be used.
create table meta.desk_files (
    file varchar not null,
    name varchar not null,
    is_created boolean not null,
    fault varchar
);

create schema desk;
