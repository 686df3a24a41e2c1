-- Daily rows. `measure` says what a row holds: a `price`, or the price of a `spread`; or, in
-- `value`, a log `return` or a realized `variance`, as fractions. `contract` is empty where there
-- is none. A row that repeats the stored one is not stored again.
alter table raw.daily_prices rename to daily_prices_1;

create table raw.daily_prices (
    load_id integer not null,
    line bigint not null,
    symbol varchar not null,
    contract varchar not null,
    measure varchar not null,
    trade_date date not null,
    open double,
    high double,
    low double,
    close double,
    adj_close double,
    volume double,
    value double
);

insert into raw.daily_prices by name
select
    load_id,
    line,
    symbol,
    trade_date,
    close,
    adj_close,
    volume,
    '' as contract,
    'price' as measure
from raw.daily_prices_1;

drop table raw.daily_prices_1;
drop table raw.daily_rebases;

-- The load held every stored row of this series from the first date to the last, unchanged.
create table raw.daily_repeats (
    load_id integer not null,
    symbol varchar not null,
    contract varchar not null,
    measure varchar not null,
    first_date date not null,
    last_date date not null
);

-- Daily loads that were stored without their open, high and low.
create table meta.outdated_loads (load_id integer not null);
insert into meta.outdated_loads
select load_id from meta.loads
where kind = 'daily';

-- Where prices of two bases meet: the part of the move up to this date that is not a return.
-- The steps of all loads add up. See the macro core.to_step for their unit.
create table core.basis_steps (
    load_id integer not null,
    symbol varchar not null,
    trade_date date not null,
    step bigint not null
);

-- Each symbol's days, resolved by sql/refresh/series/. `left_out` is why a day does not
-- count. The other days have the rest of the columns, measured from the last day that counts.
create table core.daily_series (
    symbol varchar not null,
    trade_date date not null,
    open double,
    high double,
    low double,
    close double,
    adj_close double,
    volume double,
    left_out varchar,
    previous_date date,
    lag_volume double,
    basis_step bigint,
    roll_step bigint,
    is_after_gap boolean,
    return_pct double,
    -- Only where the return is a suspect jump.
    usual_return_pct double
);

-- Days from which core.daily_series is to be made again, before anything is published.
create table core.stale_series (symbol varchar not null, from_date date not null);

-- What `volhouse exclude` left out. Both ends count. They are trading days or, if `has_times`,
-- the exchange's times.
create table meta.exclusions (
    exclusion_id integer not null,
    symbol varchar not null,
    from_time timestamp not null,
    to_time timestamp not null,
    has_times boolean not null,
    reason varchar,
    excluded_at_utc timestamp not null,
    undone_at_utc timestamp
);

-- `source` is where the symbol's returns come from: `price` or `return` for daily files, else
-- `bars`. `row_days` is the usual number of days between its rows: 1, 7, 14, 30, 91 or 365.
drop table core.symbols;

create table core.symbols (
    symbol varchar not null,
    market varchar,
    -- The market's settings, if it is the user's own.
    calendar varchar not null,
    days_per_year integer not null,
    window_start time,
    window_end time,
    keeps_spikes boolean not null,
    source varchar not null,
    row_days integer not null
);

-- The markets in core.market_days. `calendar` states the settings and years that the days are of.
create table core.markets (
    market varchar not null,
    calendar varchar not null,
    days_per_year integer not null
);

alter table core.traded_bars add column bar_minutes smallint;

-- On the day of a relay, each contract takes over from the one before. The last of them has the
-- sum of the log gaps between them.
drop table core.contract_days;

create table core.contract_days (
    symbol varchar not null,
    contract varchar not null,
    trade_date date not null,
    open double not null,
    close double not null,
    volume double,
    high double not null,
    low double not null,
    is_relay boolean not null,
    relay_gap double
);

-- Asks the next writer to derive all of the above from the loads.
insert into core.stale_days
select distinct
    symbol,
    trade_date
from raw.sessions;

delete from meta.checks
where study in ('symbols', 'prices');
insert into meta.checks
select distinct
    'upgrade' as study,
    '' as symbol,
    '' as partner,
    '' as token
from meta.loads;
