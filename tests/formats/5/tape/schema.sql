create schema meta;
create table meta.migrations (version integer, name varchar);
create schema raw;

create table raw.loads (load_id integer not null);

-- What a run of rows has in common is stored once, which halves the time to write and to group.
-- `contract` is empty where there is none. `segment` numbers the parts of the main session
-- between breaks from 0, and is -1 at night and -2 outside both. `kind` is 0 for a trade, 1 for a
-- spread, 2 for a cancelled trade and 3 for a repeated bar. Within a stamp, rows are in the order
-- of direction * (line_offset + line); direction is -1 if the file runs newest first.
create table raw.runs (
    run_id bigint not null,
    load_id integer not null,
    symbol varchar not null,
    contract varchar not null,
    trade_date date not null,
    segment tinyint not null,
    utc_offset_seconds integer not null,
    kind tinyint not null,
    direction tinyint not null,
    line_offset bigint not null,
    first_utc timestamp not null,
    last_utc timestamp not null
);

create table raw.ticks (
    run_id bigint not null,
    line bigint not null,
    stamp_utc timestamp not null,
    price double not null,
    size double
);

create table raw.bars (
    run_id bigint not null,
    line bigint not null,
    stamp_utc timestamp not null,
    is_end_stamped boolean not null,
    open double not null,
    high double not null,
    low double not null,
    close double not null,
    volume double
);
-- The revision of the store that last opened this tape for writing.
create table meta.written_by (
    warehouse_id varchar not null,
    revision bigint not null,
    token varchar not null
);

-- The length of a run's bars. Null stands for a minute or less, and for ticks.
alter table raw.runs add column bar_minutes smallint;

-- A run's `kind` may also be 4, a trade that sets no price; or 6, rows of volume without prices.
alter table raw.bars alter column open drop not null;
alter table raw.bars alter column high drop not null;
alter table raw.bars alter column low drop not null;
alter table raw.bars alter column close drop not null;
