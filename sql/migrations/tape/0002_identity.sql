-- The revision of the store that last opened this tape for writing.
create table meta.written_by (
    warehouse_id varchar not null,
    revision bigint not null,
    token varchar not null
);
