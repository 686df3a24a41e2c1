-- Which warehouse this is. `tape_revision` is the last revision that opened the tape for writing.
create table meta.identity (warehouse_id varchar not null, tape_revision bigint);
insert into meta.identity (warehouse_id) values (uuid());

-- How far it has come: one row each time that it was opened and written to. The random token
-- tells two copies of a warehouse apart, once each has gone its own way.
create table meta.revisions (
    revision bigint not null,
    token varchar not null,
    made_at_utc timestamp not null
);

-- Loads of ticks or bars whose rows are no longer on the tape. Their minute bars remain.
create table meta.lost_loads (load_id integer not null);
