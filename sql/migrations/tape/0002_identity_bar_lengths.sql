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
