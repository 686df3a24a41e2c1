create schema raw;

create table raw.loads (load_id integer not null);

-- `contract` is empty where there is none. `segment` numbers the parts of the main session
-- between breaks from 0, and is -1 at night and -2 outside both. `sequence` orders the trades
-- within a stamp. `kind` is 0 for a trade, 1 for a spread and 2 for a cancelled trade.
create table raw.ticks (
    load_id integer not null,
    line bigint not null,
    sequence bigint not null,
    symbol varchar not null,
    contract varchar not null,
    trade_date date not null,
    segment tinyint not null,
    stamp_utc timestamp not null,
    utc_offset_seconds integer not null,
    price double not null,
    size double,
    kind tinyint not null
);

create table raw.bars (
    load_id integer not null,
    line bigint not null,
    sequence bigint not null,
    symbol varchar not null,
    contract varchar not null,
    trade_date date not null,
    segment tinyint not null,
    stamp_utc timestamp not null,
    utc_offset_seconds integer not null,
    is_end_stamped boolean not null,
    open double not null,
    high double not null,
    low double not null,
    close double not null,
    volume double,
    kind tinyint not null
);
