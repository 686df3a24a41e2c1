create schema meta;
create table meta.migrations (version integer, name varchar);
create schema raw;
create schema core;
create schema model;
create schema mart;

-- What was loaded, and what was not.

create table meta.definitions (digest varchar);
insert into meta.definitions values (null);

-- Also keeps a removed load's id from being used again.
create table meta.removed_loads (
    load_id integer not null,
    file_name varchar not null,
    removed_at_utc timestamp not null
);

create table meta.loads (
    load_id integer not null,
    kind varchar not null,
    path varchar not null,
    file_name varchar not null,
    sha256 varchar not null,
    options varchar not null,
    -- Set where the file's name gave the symbol: a copy under another name is then a new load.
    named_symbol varchar,
    rows_read bigint not null,
    rows_loaded bigint not null,
    rows_rejected bigint not null,
    rows_empty bigint not null,
    rows_spread bigint not null,
    rows_cancelled bigint not null,
    rows_outside_session bigint not null,
    reading varchar not null,
    warnings varchar,
    loaded_at_utc timestamp not null
);
comment on table meta.loads is 'One row a loaded file. read = loaded + rejected + empty.';

create table meta.load_symbols (
    load_id integer not null,
    symbol varchar not null,
    market varchar,
    first_date date not null,
    last_date date not null,
    n_rows bigint not null
);

create table meta.rejects (
    load_id integer not null,
    source varchar not null,
    line bigint not null,
    symbol varchar,
    reason varchar not null,
    cells varchar
);
comment on table meta.rejects is 'One row a refused row of a loaded file, with line and reason.';

create table meta.refusals (
    path varchar not null,
    file_name varchar not null,
    reason varchar not null,
    refused_at_utc timestamp not null
);
comment on table meta.refusals is 'One row a refused file, until a file of its name loads.';

-- Daily closes. Rows are only added: the latest load wins, and earlier values stay.

create table raw.daily_prices (
    load_id integer not null,
    line bigint not null,
    symbol varchar not null,
    trade_date date not null,
    close double not null,
    adj_close double,
    volume double
);

-- A load on another basis scales the earlier loads: by one factor up to the pivot, one after it.
create table raw.daily_rebases (
    load_id integer not null,
    symbol varchar not null,
    price varchar not null,
    pivot_date date not null,
    factor_before double not null,
    factor_after double not null
);

-- Ticks and bars themselves are on the tape. These tables say how to read them.

create table raw.sessions (
    load_id integer not null,
    symbol varchar not null,
    trade_date date not null,
    segment tinyint not null,
    opens_utc timestamp not null,
    closes_utc timestamp not null,
    -- When a monthly contract stops on its last day, if that is early.
    expiry_closes_utc timestamp,
    timezone varchar not null
);

-- What a load of ticks covers of one contract's main session (0), night (-1) or other hours (-2).
create table raw.spans (
    load_id integer not null,
    symbol varchar not null,
    contract varchar not null,
    trade_date date not null,
    session tinyint not null,
    first_utc timestamp not null,
    last_utc timestamp not null
);

-- The ticks of a load that another load replaces.
create table raw.masks (
    load_id integer not null,
    by_load_id integer not null,
    symbol varchar not null,
    contract varchar not null,
    from_utc timestamp not null,
    to_utc timestamp not null
);

-- Days whose bars are to be made again, before anything is published.
create table core.stale_days (symbol varchar not null, trade_date date not null);

create table core.traded_bars (
    symbol varchar not null,
    contract varchar not null,
    trade_date date not null,
    segment tinyint not null,
    minute_utc timestamp not null,
    utc_offset_seconds integer not null,
    open double not null,
    high double not null,
    low double not null,
    close double not null,
    volume double
);

create table core.contract_days (
    symbol varchar not null,
    contract varchar not null,
    trade_date date not null,
    open double not null,
    close double not null,
    volume double
);

create table core.suspect_ticks (
    load_id integer not null,
    run_id bigint not null,
    line bigint not null,
    symbol varchar not null,
    contract varchar not null,
    trade_date date not null,
    traded_at timestamp not null,
    price double not null,
    price_before double not null,
    price_after double not null
);

-- The settings that views need.

create table core.symbols (
    symbol varchar not null,
    market varchar,
    days_per_year integer not null,
    window_start time,
    window_end time
);

create table core.market_days (market varchar not null, trade_date date not null);

create table core.pairs (
    symbol_a varchar not null,
    symbol_b varchar not null,
    from_date date,
    to_date date
);

-- Results. A job is one call of a model; all its rows carry its job_id. When a job is replaced,
-- its fits and parameters stay as history, and its other rows are deleted.

create table meta.runs (
    run_id integer not null,
    study varchar not null,
    last_load_id integer,
    started_at_utc timestamp not null
);

-- Subjects whose results were up to date for the loads, settings and code that `token` digests.
create table meta.checks (
    study varchar not null,
    symbol varchar not null,
    partner varchar not null,
    token varchar not null
);

create table model.jobs (
    job_id bigint not null,
    run_id integer not null,
    study varchar not null,
    symbol varchar not null,
    partner varchar not null,
    model varchar not null,
    part varchar not null,
    settings varchar not null,
    code_version varchar not null,
    input_fingerprint varchar not null,
    is_current boolean not null
);

create table model.fits (
    job_id bigint not null,
    fit_no smallint not null,
    model varchar not null,
    horizon_days smallint,
    sample_start date,
    sample_end date,
    n_obs integer not null,
    log_likelihood double,
    aic double,
    bic double,
    status varchar not null,
    message varchar
);

create table model.parameters (
    job_id bigint not null,
    fit_no smallint not null,
    parameter varchar not null,
    estimate double,
    std_error double,
    p_value double
);

create table model.statistics (
    job_id bigint not null,
    fit_no smallint,
    subject varchar not null,
    statistic varchar not null,
    value double,
    p_value double
);

-- What a symbol's forecasts are scored against. Null dates leave the sample open.
create table model.targets (
    job_id bigint not null,
    horizon_days smallint not null,
    days_per_year integer not null,
    depth integer not null,
    from_date date,
    to_date date
);

create table model.forecasts (
    job_id bigint not null,
    horizon_days smallint not null,
    origin_date date not null,
    forecast_vol double not null,
    is_floored boolean not null
);

create table model.risk_forecasts (
    job_id bigint not null,
    confidence double not null,
    origin_date date not null,
    var_pct double not null,
    es_pct double not null
);

create table model.confidence_sets (
    job_id bigint not null,
    horizon_days smallint not null,
    model varchar not null,
    p_value double
);

create table model.intraday_paths (
    job_id bigint not null,
    fit_no smallint not null,
    position integer not null,
    bar_start timestamp not null,
    residual_pct double not null,
    variance_pct2 double not null
);

create table model.cointegration (
    job_id bigint not null,
    n_obs integer not null,
    trace double,
    critical_value double,
    slope double,
    intercept double
);

create table model.margin_candidates (
    job_id bigint not null,
    ar_order tinyint not null,
    ma_order tinyint not null,
    is_chosen boolean not null,
    log_likelihood double,
    aic double,
    status varchar not null
);

-- The last row is for the day after the sample, and has no uniform.
create table model.margin_paths (
    job_id bigint not null,
    trade_date date not null,
    uniform double,
    variance_pct2 double not null
);

-- A margin is found by its symbol and `part`, which several pairs may share.
create table model.pair_margins (
    job_id bigint not null,
    part_a varchar not null,
    part_b varchar not null,
    is_flipped boolean not null
);

create table model.copulas (
    job_id bigint not null,
    fit_no smallint not null,
    family varchar not null,
    dynamics varchar not null,
    rho double,
    tau double
);

create table model.dependence_paths (
    job_id bigint not null,
    fit_no smallint not null,
    trade_date date not null,
    rho double not null,
    tau double not null,
    lower_tail double not null,
    upper_tail double not null
);

create table model.hedges (
    job_id bigint not null,
    origin_date date not null,
    hedge_ratio double,
    static_hedge_ratio double
);
-- A job may go on from one run to the next, so each fit has its own id, run and standing.

create or replace table model.jobs as
select
    job_id,
    run_id,
    study,
    symbol,
    partner,
    model,
    part,
    settings,
    code_version,
    input_fingerprint,
    is_current,
    0 as n_fits,
    case
        when study = 'daily' then 'in_sample'
        when study like 'intraday%' then 'intraday'
        when model = 'johansen' then 'pair_tests'
        when model = 'copulas' then 'copulas'
        when study = 'dependence' then 'margins'
        when partner != '' then 'hedges'
        when model = 'combination' then 'combination'
        when model = 'confidence_set' then 'confidence_sets'
        else 'walks'
    end as planner,
    study in ('daily', 'backtest')
    and partner = ''
    and model not in ('summary', 'confidence_set') as is_scored
from model.jobs;

create or replace table model.fits as
select
    fits.job_id,
    fits.fit_no::integer as fit_no,
    fits.model,
    fits.horizon_days,
    fits.sample_start,
    fits.sample_end,
    fits.n_obs,
    fits.log_likelihood,
    fits.aic,
    fits.bic,
    fits.status,
    fits.message,
    fits.job_id * 1000 + fits.fit_no as fit_id,
    jobs.run_id,
    jobs.is_current,
    jobs.input_fingerprint
from model.fits as fits
inner join model.jobs as jobs on fits.job_id = jobs.job_id
order by fit_id;

alter table model.parameters alter column fit_no type integer;
alter table model.statistics alter column fit_no type integer;

-- Which subjects need a job. Two pairs may share one; a job that no subject needs is retired.
create table model.claims (
    job_id bigint not null,
    planner varchar not null,
    symbol varchar not null,
    partner varchar not null
);

insert into model.claims
select
    job_id,
    planner,
    symbol,
    partner
from model.jobs
where is_current and planner != 'margins'
union all
select
    margins.job_id,
    margins.planner,
    pairs.symbol,
    pairs.partner
from model.pair_margins as links
inner join model.jobs as pairs on links.job_id = pairs.job_id
inner join model.jobs as margins
    on
        (pairs.symbol = margins.symbol and links.part_a = margins.part)
        or (pairs.partner = margins.symbol and links.part_b = margins.part)
where margins.is_current and margins.planner = 'margins';

delete from meta.checks
where study in ('daily', 'intraday', 'dependence', 'backtest');

-- Where a job can go on from: its state after `n_days` days, whose data `fingerprint` digests.
-- The latest is kept, and the milestones, to go back to after a correction.
create table model.checkpoints (
    job_id bigint not null,
    n_days integer not null,
    last_date date not null,
    fingerprint varchar not null,
    state varchar not null,
    is_milestone boolean not null
);

-- The day of the sample on which the contest starts. A model may forecast from earlier ones.
alter table model.targets add column first_day_no integer default 1;

-- The sums behind the scores. They can be made again from the forecasts and returns at any time.

create schema score;

-- Forecasts from this origin on have changed since the sums were made.
create table score.stale (
    symbol varchar not null,
    study varchar not null,
    from_date date not null
);

-- `day_no` counts the days of the study's sample from 1. Origins before the contest's first have
-- no losses.
create table score.realized (
    symbol varchar not null,
    study varchar not null,
    target_id bigint not null,
    origin_date date not null,
    day_no integer not null,
    realized_vol double not null,
    is_in_contest boolean not null
);

-- The origins that a target's sums cover.
create table score.progress (
    symbol varchar not null,
    study varchar not null,
    target_id bigint not null,
    horizon_days integer not null,
    first_day_no integer not null,
    last_day_no integer not null
);

create table score.loss_totals (
    symbol varchar not null,
    study varchar not null,
    target_id bigint not null,
    model varchar not null,
    year integer not null,
    n_obs bigint not null,
    last_origin_date date not null,
    realized_vol double not null,
    realized_variance double not null,
    absolute_error double not null,
    squared_error double not null,
    absolute_relative_error double not null,
    squared_relative_error double not null,
    qlike double not null,
    n_qlike bigint not null
);

-- For each test, two square matrices over its terms, row after row: the sums of their products,
-- and the Newey-West sums, which include products across neighbouring origins.
create table score.products (
    symbol varchar not null,
    study varchar not null,
    target_id bigint not null,
    test varchar not null,
    model varchar not null,
    rival varchar not null,
    plain double[] not null,
    long_run double[] not null
);

create table score.latest_forecasts (
    symbol varchar not null,
    study varchar not null,
    model varchar not null,
    scheme varchar not null,
    horizon_days integer not null,
    origin_date date not null,
    forecast_vol double not null,
    is_floored boolean not null,
    is_implausible boolean not null
);

-- What runs have published as live. Rows are only added.

create schema issued;

create table issued.issues (
    issue_id integer not null,
    issued_at_utc timestamp not null,
    release varchar not null
);

-- A load began or ceased to count for a symbol. The column is not called load_id, because removing
-- a load deletes its rows from every table that has such a column.
create table issued.load_changes (
    issue_id integer not null,
    symbol varchar not null,
    source_load_id integer not null,
    file_name varchar not null,
    sha256 varchar not null,
    is_withdrawn boolean not null
);

create table issued.forecasts (
    issue_id integer not null,
    symbol varchar not null,
    model varchar not null,
    horizon_days integer not null,
    origin_date date not null,
    forecast_vol double not null,
    low_vol double,
    high_vol double,
    caveat varchar,
    last_load_id integer not null
);

create table issued.risk (
    issue_id integer not null,
    symbol varchar not null,
    model varchar not null,
    horizon_days integer not null,
    confidence double not null,
    side varchar not null,
    origin_date date not null,
    var_pct double not null,
    es_pct double not null,
    last_load_id integer not null
);

-- The house model. `is_held` where a figure was moved to the edge of the plausible range.

create or replace table model.risk_forecasts as
select
    job_id,
    1::smallint as horizon_days,
    false as is_short,
    confidence,
    origin_date,
    var_pct,
    es_pct,
    false as is_held
from model.risk_forecasts;

create table model.bands (
    job_id bigint not null,
    horizon_days smallint not null,
    origin_date date not null,
    low_vol double not null,
    high_vol double not null,
    is_held boolean not null
);

-- How likely the model made a return below the one that came, for periods that do not overlap.
create table model.risk_outcomes (
    job_id bigint not null,
    horizon_days smallint not null,
    origin_date date not null,
    end_date date not null,
    probability double not null
);

-- What the last run without --start or --end found on each symbol's latest day.

create schema live;

create table live.outlook (
    symbol varchar not null,
    horizon_days integer not null,
    origin_date date,
    forecast_vol double,
    low_vol double,
    high_vol double,
    is_held boolean
);

create table live.risk (
    symbol varchar not null,
    horizon_days integer not null,
    confidence double not null,
    side varchar not null,
    origin_date date not null,
    var_pct double not null,
    es_pct double not null,
    is_held boolean not null
);

create table live.caveats (
    symbol varchar not null,
    side varchar,
    from_horizon integer not null default 1,
    caveat varchar not null
);

create table live.states (symbol varchar not null, state varchar not null);

-- Portfolios. `measure` is value, quantity or weight. A position without a date was always held.
-- Its column is not called symbol, because removing a symbol must not take it out of the book.
create table raw.positions (
    load_id integer not null,
    line bigint not null,
    portfolio varchar not null,
    position_date date,
    instrument varchar not null,
    fx varchar not null,
    measure varchar not null,
    amount double not null
);

-- The house model's daily volatility, as a fraction, over one day and ten.
create table model.book_margins (
    job_id bigint not null,
    origin_date date not null,
    vol_1 double not null,
    vol_10 double not null
);

-- Every day's volatility in money, also on the days before the first positions.
create table model.book_volatilities (
    job_id bigint not null,
    origin_date date not null,
    vol_1 double,
    vol_10 double
);

create table model.book_risk (
    job_id bigint not null,
    horizon_days smallint not null,
    confidence double not null,
    origin_date date not null,
    volatility double not null,
    var double not null,
    es double not null,
    share_left_out double
);

create table model.book_profits (
    job_id bigint not null,
    horizon_days smallint not null,
    origin_date date not null,
    end_date date not null,
    profit double not null,
    is_apart boolean not null
);

-- The latest day's. `status` is null for a position that is in the risk at a recent price.
create table model.book_positions (
    job_id bigint not null,
    origin_date date,
    instrument varchar not null,
    fx varchar not null,
    value double,
    price_date date,
    status varchar,
    is_covered boolean not null,
    share_1 double,
    share_10 double
);

create table model.book_covariances (
    job_id bigint not null,
    origin_date date not null,
    symbol_a varchar not null,
    symbol_b varchar not null,
    correlation_1 double not null,
    covariance_1 double not null,
    correlation_10 double not null,
    covariance_10 double not null
);

create table model.book_replays (
    job_id bigint not null,
    origin_date date not null,
    horizon_days smallint not null,
    from_date date not null,
    to_date date not null,
    profit double not null,
    share_missing double not null
);

create table issued.portfolio_risk (
    issue_id integer not null,
    portfolio varchar not null,
    horizon_days integer not null,
    confidence double not null,
    origin_date date not null,
    volatility double not null,
    var double not null,
    es double not null,
    share_left_out double,
    caveat varchar,
    last_load_id integer not null
);

-- Flags on wild figures. Earlier results get theirs when the next run makes them again.

alter table model.forecasts add column is_implausible boolean default false;
alter table model.copulas add column instability varchar;

alter table model.hedges add column multi_day_hedge_ratio double;

create table model.hedge_paths (
    job_id bigint not null,
    trade_date date not null,
    hedge_ratio double,
    multi_day_hedge_ratio double,
    rho double,
    vol_a_pct double,
    vol_b_pct double
);

-- Keep the days of the copulas' hedges. The next run fills them, by a method that cannot tip.
insert into model.hedge_paths (job_id, trade_date)
select distinct
    job_id,
    trade_date
from model.dependence_paths;

create table model.correlograms (
    job_id bigint not null,
    side varchar not null,
    lag_days integer not null,
    autocorrelation double not null,
    partial_autocorrelation double not null
);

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
-- The digest of what each piece of work was last done for: the views, the refresh, and so on.
create table meta.versions (name varchar not null, version varchar not null);
insert into meta.versions values ('views', '');
drop table meta.definitions;

-- A study is a command, and a stage is one step of it. A subject is a symbol, a pair of it and a
-- partner, or a portfolio. A portfolio's jobs have its name in `symbol`.
alter table model.jobs rename column planner to stage;
alter table model.jobs add column subject_kind varchar;
update model.jobs set subject_kind = case
    when stage in ('book_risk', 'latest_book') then 'portfolio'
    when stage in ('pair_tests', 'margins', 'copulas', 'hedges') then 'pair'
    else 'symbol'
end;
alter table model.claims rename column planner to stage;
alter table model.claims rename column symbol to subject;
alter table model.statistics rename column subject to topic;

-- Subjects whose results in a stage are up to date for all that `token` digests.
drop table meta.checks;
create table meta.checks (
    stage varchar not null,
    subject_kind varchar not null,
    subject varchar not null,
    partner varchar not null,
    token varchar not null
);

-- Portfolios read the house forecasts of the backtest.
drop table model.book_margins;
delete from model.checkpoints
using model.jobs as jobs
where checkpoints.job_id = jobs.job_id and jobs.stage = 'book_margins';
delete from model.claims
where stage = 'book_margins';
update model.jobs set is_current = false
where stage = 'book_margins';

-- All that SQL derives is in `core`. The next writer fills the empty tables again.
drop schema if exists cache cascade;
drop view if exists core.price_warnings;
create table core.price_warnings (
    severity integer not null,
    kind varchar not null,
    symbol varchar not null,
    n_cases bigint,
    latest_date date,
    detail varchar
);
-- noqa: disable=AM04,AM09
create table core.stale_scores as select * from score.stale;
create table core.realized_volatilities as select * from score.realized limit 0;
create table core.scored_origins as select * from score.progress;
create table core.loss_sums as select * from score.loss_totals;
create table core.score_products as select * from score.products;
create table core.latest_forecasts as select * from score.latest_forecasts;
-- noqa: enable=all
drop schema score cascade;

-- The last few days' one-day risk. Alerts read these, which a bounded run leaves alone.
create table live.recent_risk as
select
    jobs.symbol,
    if(risk.is_short, 'short', 'long') as side,
    risk.confidence,
    risk.origin_date,
    risk.var_pct
from model.risk_forecasts as risk
inner join model.jobs as jobs on risk.job_id = jobs.job_id
where jobs.stage = 'house' and jobs.model = 'house' and risk.horizon_days = 1
qualify dense_rank() over (partition by jobs.symbol order by risk.origin_date desc) <= 6;

create table live.recent_books as
select
    jobs.symbol as portfolio,
    risk.confidence,
    risk.origin_date,
    profits.end_date,
    risk.var,
    profits.profit
from model.book_risk as risk
inner join model.jobs as jobs on risk.job_id = jobs.job_id
inner join model.book_profits as profits
    on
        risk.job_id = profits.job_id
        and risk.horizon_days = profits.horizon_days
        and risk.origin_date = profits.origin_date
where risk.horizon_days = 1
qualify dense_rank() over (partition by jobs.symbol order by risk.origin_date desc) <= 10;

-- What the flags of a daily load said of a symbol, and whether its values look like a rate's.
alter table meta.load_symbols add column stated_market varchar;
alter table meta.load_symbols add column quote varchar;
alter table meta.load_symbols add column looks_like_rate boolean;

-- `quote` is price or rate. A symbol `may_be_rate` while it looks like one and the user has not
-- chosen. `week_days` is the number of days a week on which its price moves: 5, 6 or 7.
alter table core.symbols add column quote varchar;
alter table core.symbols add column may_be_rate boolean;
alter table core.symbols add column has_own_market boolean;
alter table core.symbols add column week_days integer;
update core.symbols set quote = 'price', week_days = 5;

-- The move across a gap. It is no daily return, but whoever held the symbol had it.
alter table core.daily_series add column gap_return_pct double;

alter table issued.forecasts add column quote varchar default 'price';
alter table issued.risk add column quote varchar default 'price';

-- What an alert is about, what it shares with others, and how bad it is among them.
alter table meta.alerts add column subject_kind varchar;
alter table meta.alerts add column common_cause varchar;
alter table meta.alerts add column excess double;
update meta.alerts set subject_kind = case
    when kind = 'limit' or cause like 'portfolio %' then 'portfolio'
    when kind in ('refused file', 'broken view') then 'file'
    when kind in ('failed run', 'missed run') then 'warehouse'
    else 'symbol'
end;

-- One row: the setting alerts.research, for the views.
create table meta.purpose (is_research boolean not null);
insert into meta.purpose values (false);

-- The last day whose holidays are known. Null if all of core.market_days are.
alter table core.markets add column calendar_end date;

-- What a file says of a position besides its amount. Each is null where it says nothing.
alter table raw.positions add column kind varchar;
-- Tells apart two instruments that have one name in a book.
alter table raw.positions add column listing varchar;
alter table raw.positions add column name varchar;
alter table raw.positions add column isin varchar;
alter table raw.positions add column cusip varchar;
alter table raw.positions add column currency varchar;
alter table raw.positions add column base_currency varchar;
-- Whether the amount and the notional are in the book's currency, and not the position's.
alter table raw.positions add column is_converted boolean;
-- Whether its prices are quoted in pence or the like. `price` is in whole units all the same.
alter table raw.positions add column is_in_hundredths boolean;
alter table raw.positions add column quantity double;
alter table raw.positions add column multiplier double;
alter table raw.positions add column price double;
alter table raw.positions add column notional double;
alter table raw.positions add column weight double;
alter table raw.positions add column duration double;
alter table raw.positions add column maturity date;
alter table raw.positions add column underlying varchar;
alter table raw.positions add column put_call varchar;
alter table raw.positions add column strike double;
alter table raw.positions add column delta double;
-- A JSON object of descriptive cells, such as the sector.
alter table raw.positions add column labels varchar;
update raw.positions set is_converted = measure = 'weight', is_in_hundredths = false;

-- Each holding with its loaded symbol and exchange rate. See core.resolved_positions.
create table core.holding_links (
    portfolio varchar not null,
    holding_key varchar not null,
    label varchar not null,
    kind varchar not null,
    symbol varchar,
    underlying_symbol varchar,
    close_scale double not null,
    currency varchar,
    base_currency varchar,
    fx_symbol varchar,
    fx_is_inverse boolean not null,
    problem varchar,
    doubt varchar
);

-- The splits of held symbols. `ratio` is the number of new shares for an old one.
create table core.splits (symbol varchar not null, trade_date date not null, ratio double not null);

alter table model.book_positions add column kind varchar;
alter table model.book_positions add column exposure double;
alter table model.book_positions add column positions_date date;
update model.book_positions set kind = 'stock', exposure = value;

-- Each session with bars, and the one to come, cut into the steps from which forecasts are made.
-- `load_id` is the day's latest load, so that removing it takes the day out.
create table core.intraday_days (
    symbol varchar not null,
    trade_date date not null,
    load_id integer not null,
    -- Changes with the day's bars, its hours or the code. Null for the session to come.
    digest ubigint,
    step_minutes smallint not null,
    bar_minutes smallint not null,
    n_steps smallint not null,
    session_minutes smallint not null,
    -- The steps that are whole at the end of the last bar, and the minutes from there to the close.
    n_ended_steps smallint not null,
    minutes_left smallint not null,
    has_expired boolean not null,
    first_contract varchar,
    last_contract varchar,
    open double,
    close double
);

create table core.intraday_steps (
    symbol varchar not null,
    trade_date date not null,
    load_id integer not null,
    step_no smallint not null,
    -- The time of day, by which a step is matched with those of earlier days.
    slot smallint not null,
    start_utc timestamp not null,
    bar_start timestamp not null,
    minutes smallint not null,
    is_traded boolean not null,
    -- False where bars are missing at the start or the end of the day.
    is_covered boolean not null,
    return_pct double not null,
    variance_pct2 double not null,
    volume double,
    range_pct float not null,
    last_range_pct float not null,
    last_volume float
);

-- One row an origin and horizon, with a column for each model's variance, in squared percent.
create table model.intraday_forecasts (
    job_id bigint not null,
    origin_date date not null,
    step_no smallint not null,
    -- 0: the next step; 1: the next half hour; 2: the rest of the session.
    reach tinyint not null,
    diurnal float,
    component_garch float,
    garch_volume float,
    tar_garch float,
    house float,
    diurnal_volume float,
    house_volume float
);

-- A day's value at risk, as a multiple of the root of the house's variance.
create table model.intraday_multiples (
    job_id bigint not null,
    origin_date date not null,
    reach tinyint not null,
    confidence double not null,
    is_short boolean not null,
    multiple float not null
);

-- The house's forecast for each step that is left of the open session.
create table model.intraday_curves (
    job_id bigint not null,
    origin_date date not null,
    step_no smallint not null,
    variance_pct2 double,
    volume double
);

create table live.intraday_outlook (
    symbol varchar not null,
    trade_date date not null,
    step_no smallint not null,
    bar_start timestamp not null,
    bar_minutes smallint not null,
    forecast_variance_pct2 double,
    forecast_vol double,
    forecast_volume double,
    volume_share double,
    caveat varchar
);

create table live.intraday_risk (
    symbol varchar not null,
    trade_date date not null,
    origin_at timestamp not null,
    horizon_minutes integer,
    confidence double not null,
    side varchar not null,
    var_pct double not null
);

create table issued.intraday_outlook (
    issue_id integer not null,
    symbol varchar not null,
    origin_date date not null,
    step_no smallint not null,
    bar_start timestamp not null,
    bar_minutes smallint not null,
    forecast_vol double,
    forecast_volume double,
    volume_share double,
    var_half_hour_pct double,
    var_to_close_pct double,
    caveat varchar,
    quote varchar,
    last_load_id integer
);

-- A book's risk comes from its holdings, and no longer from a record of its volatilities.
drop table model.book_volatilities;

-- `var` and `es` include `allowance_factor`. `from_positions` is the part of `var` that is due to
-- the day's change of positions. Only the latest day's live rows have `previous_var`.
alter table model.book_risk add column allowance_factor double default 1;
alter table model.book_risk add column from_positions double;
alter table model.book_risk add column previous_var double;
alter table issued.portfolio_risk add column allowance double;

-- `verdict` sums up `status`. `part` is the loaded portfolio that the position is from.
-- The table is made anew, since DuckDB cannot alter one that the same transaction has updated.
create or replace table model.book_positions as
select
    *,  -- noqa: AM04
    (row_number() over ())::integer as position_no,
    case when not is_covered then 'left out' when status is not null then 'stale' end as verdict,
    false as is_estimated,
    null::varchar as part,
    null::varchar as currency,
    null::varchar as underlying,
    null::varchar as labels
from model.book_positions;

create table model.book_exposures (
    job_id bigint not null,
    origin_date date not null,
    symbol varchar not null,
    exposure double not null
);

create table model.book_stress (
    job_id bigint not null,
    origin_date date not null,
    scenario varchar not null,
    from_date date,
    to_date date,
    profit double,
    share_estimated double,
    caveat varchar
);

-- What the caveat says while a holding's stand-ins count in place of its own prices.
alter table core.holding_links add column approximation varchar;

-- The series that each holding moves with. `role` is own, or that of a stand-in: proxy, underlying,
-- curve or spread. A yield of a curve has its `years`, and those of its neighbours.
create table core.holding_factors (
    portfolio varchar not null,
    holding_key varchar not null,
    role varchar not null,
    symbol varchar,
    years_below double,
    years double,
    years_above double
);

-- The loaded portfolios that each portfolio is made of: itself, or those of a sum. `problem` says
-- why a part is left out.
create table core.book_parts (portfolio varchar not null, part varchar not null, problem varchar);

-- The groups of symbols in the user's tables.
create table core.symbol_groups (
    grouping varchar not null,
    symbol_key varchar not null,
    name varchar not null
);
-- The forecasts that have no sums yet. The next writer scores them.
-- noqa: disable=AM04,AM09,RF02,ST07
create table meta.owed_scores as
select
    symbol,
    study
from core.stale_scores
union
select
    symbol,
    study
from model.jobs
semi join model.targets using (job_id)
anti join core.scored_origins using (symbol, study);

-- The sums behind the scores are a job's results. Those so far go to the job of their targets.
create table model.loss_sums as
select
    target_id // 1000 as job_id,
    (target_id % 1000)::integer as horizon_days,
    * exclude (target_id)
from core.loss_sums
anti join meta.owed_scores using (symbol, study);

-- `lags` says how far the Newey-West sums reach back.
create table model.score_products as
select
    products.target_id // 1000 as job_id,
    progress.horizon_days,
    greatest(
        2 * (progress.horizon_days - 1),
        floor(4 * power((progress.last_day_no - progress.first_day_no + 1) / 100, 2 / 9))
    )::integer as lags,
    products.* exclude (target_id)
from core.score_products as products
inner join core.scored_origins as progress on products.target_id = progress.target_id
anti join meta.owed_scores as owed on products.symbol = owed.symbol and products.study = owed.study;

create or replace table core.latest_forecasts as
select
    jobs.job_id,
    latest.*
from core.latest_forecasts as latest
inner join model.jobs as jobs
    on latest.symbol = jobs.symbol and latest.study = jobs.study and latest.model = jobs.model
where jobs.is_current
qualify jobs.job_id = max(jobs.job_id) over (partition by jobs.symbol, jobs.study, jobs.model);
-- noqa: enable=all

drop table core.stale_scores;
drop table core.scored_origins;
drop table core.loss_sums;
drop table core.score_products;
drop table core.realized_volatilities;

-- A symbol's `edition` is drawn anew when a day of its series changes, but not when days are added.
create table core.series_editions (symbol varchar not null, edition uuid not null);
insert into core.series_editions
select
    symbol,
    uuid() as edition
from core.symbols;
alter table core.daily_series drop column lag_volume;

-- The house model's band and risk, as multiples of its forecast_vol. Each is a base and a slope,
-- which change only now and then and so take little room. The views core.house_bands and
-- core.house_risk put them together.
-- Naming the compression halves the time of an insert, but sqlfluff cannot read it.
create table model.band_multiples (  -- noqa: PRS
    job_id bigint not null using compression rle,
    horizon_days smallint not null using compression rle,
    origin_date date not null using compression bitpacking,
    n_lacking smallint not null using compression bitpacking,
    is_held boolean not null using compression rle,
    low float not null using compression rle,
    low_slope float not null using compression rle,
    high float not null using compression rle,
    high_slope float not null using compression rle
);

create table model.risk_multiples (
    job_id bigint not null using compression rle,
    horizon_days smallint not null using compression rle,
    origin_date date not null using compression bitpacking,
    n_lacking smallint not null using compression bitpacking,
    is_held boolean not null using compression rle,
    var_long_95 float not null using compression rle,
    var_long_95_slope float not null using compression rle,
    var_long_975 float not null using compression rle,
    var_long_975_slope float not null using compression rle,
    var_long_99 float not null using compression rle,
    var_long_99_slope float not null using compression rle,
    var_short_95 float not null using compression rle,
    var_short_95_slope float not null using compression rle,
    var_short_975 float not null using compression rle,
    var_short_975_slope float not null using compression rle,
    var_short_99 float not null using compression rle,
    var_short_99_slope float not null using compression rle,
    es_long_95 float not null using compression rle,
    es_long_95_slope float not null using compression rle,
    es_long_975 float not null using compression rle,
    es_long_975_slope float not null using compression rle,
    es_long_99 float not null using compression rle,
    es_long_99_slope float not null using compression rle,
    es_short_95 float not null using compression rle,
    es_short_95_slope float not null using compression rle,
    es_short_975 float not null using compression rle,
    es_short_975_slope float not null using compression rle,
    es_short_99 float not null using compression rle,
    es_short_99_slope float not null using compression rle
);

-- The figures so far keep all their digits: the slope holds what the base has no room for.
create temp macro rest_of(x) as x - x::float::double;

insert into model.band_multiples
select
    bands.job_id,
    bands.horizon_days,
    bands.origin_date,
    1 as n_lacking,
    bands.is_held,
    bands.low_vol / forecasts.forecast_vol as low,
    rest_of(low) as low_slope,
    bands.high_vol / forecasts.forecast_vol as high,
    rest_of(high) as high_slope
from model.bands as bands
inner join model.forecasts as forecasts
    on
        bands.job_id = forecasts.job_id
        and bands.horizon_days = forecasts.horizon_days
        and bands.origin_date = forecasts.origin_date
order by bands.job_id, bands.horizon_days, bands.origin_date;
drop table model.bands;

insert into model.risk_multiples
with multiples as (
    select
        risk.job_id,
        risk.horizon_days,
        risk.origin_date,
        risk.is_held,
        risk.confidence * if(risk.is_short, -1, 1) as place,
        risk.var_pct / coalesce(forecasts.forecast_vol, 1) as var,
        risk.es_pct / coalesce(forecasts.forecast_vol, 1) as es
    from model.risk_forecasts as risk
    inner join model.jobs as jobs on risk.job_id = jobs.job_id
    left join model.forecasts as forecasts
        on
            risk.job_id = forecasts.job_id
            and risk.horizon_days = forecasts.horizon_days
            and risk.origin_date = forecasts.origin_date
    where jobs.stage = 'house' and jobs.model = 'house'
)

select
    job_id,
    horizon_days,
    origin_date,
    1 as n_lacking,
    bool_or(is_held) as is_held,
    max(var) filter (place = 0.95) as var_long_95,
    rest_of(var_long_95) as var_long_95_slope,
    max(var) filter (place = 0.975) as var_long_975,
    rest_of(var_long_975) as var_long_975_slope,
    max(var) filter (place = 0.99) as var_long_99,
    rest_of(var_long_99) as var_long_99_slope,
    max(var) filter (place = -0.95) as var_short_95,
    rest_of(var_short_95) as var_short_95_slope,
    max(var) filter (place = -0.975) as var_short_975,
    rest_of(var_short_975) as var_short_975_slope,
    max(var) filter (place = -0.99) as var_short_99,
    rest_of(var_short_99) as var_short_99_slope,
    max(es) filter (place = 0.95) as es_long_95,
    rest_of(es_long_95) * if(horizon_days = 1, 1259, 2519) as es_long_95_slope,
    max(es) filter (place = 0.975) as es_long_975,
    rest_of(es_long_975) * if(horizon_days = 1, 1259, 2519) as es_long_975_slope,
    max(es) filter (place = 0.99) as es_long_99,
    rest_of(es_long_99) * if(horizon_days = 1, 1259, 2519) as es_long_99_slope,
    max(es) filter (place = -0.95) as es_short_95,
    rest_of(es_short_95) * if(horizon_days = 1, 1259, 2519) as es_short_95_slope,
    max(es) filter (place = -0.975) as es_short_975,
    rest_of(es_short_975) * if(horizon_days = 1, 1259, 2519) as es_short_975_slope,
    max(es) filter (place = -0.99) as es_short_99,
    rest_of(es_short_99) * if(horizon_days = 1, 1259, 2519) as es_short_99_slope
from multiples
group by job_id, horizon_days, origin_date
order by job_id, horizon_days, origin_date;
drop macro rest_of;

-- The other models' risk, with a column for each level of confidence.
create or replace table model.risk_forecasts as
select
    risk.job_id,
    risk.horizon_days,
    risk.is_short,
    risk.origin_date,
    max(risk.var_pct) filter (risk.confidence = 0.95) as var_95,
    max(risk.var_pct) filter (risk.confidence = 0.975) as var_975,
    max(risk.var_pct) filter (risk.confidence = 0.99) as var_99,
    max(risk.es_pct) filter (risk.confidence = 0.95) as es_95,
    max(risk.es_pct) filter (risk.confidence = 0.975) as es_975,
    max(risk.es_pct) filter (risk.confidence = 0.99) as es_99
from model.risk_forecasts as risk
inner join model.jobs as jobs on risk.job_id = jobs.job_id
where not (jobs.stage = 'house' and jobs.model = 'house')
group by risk.job_id, risk.horizon_days, risk.is_short, risk.origin_date
order by risk.job_id, risk.horizon_days, risk.is_short, risk.origin_date;

-- The house stage has all that the outlook needs, and the baselines for risk are research.
update model.jobs set stage = 'baselines'
where stage = 'house' and model != 'house';
update model.jobs set stage = 'house'
where stage = 'walks' and model = 'targets';
update model.jobs set stage = 'walks'
where stage in ('combination', 'confidence_sets');
update model.claims set stage = jobs.stage
from model.jobs as jobs
where claims.job_id = jobs.job_id and claims.stage != jobs.stage;

-- What the house model says from its last day. A job's rows are replaced whenever it goes on.
create table model.last_outlooks (
    job_id bigint not null,
    horizon_days smallint not null,
    origin_date date not null,
    forecast_vol double not null,
    low_vol double not null,
    high_vol double not null,
    is_held boolean not null
);

create table model.last_risk (
    job_id bigint not null,
    horizon_days smallint not null,
    confidence double not null,
    side varchar not null,
    origin_date date not null,
    var_pct double not null,
    es_pct double not null,
    is_held boolean not null
);

-- Its one-day value at risk from its last six days.
create table model.last_limits (
    job_id bigint not null,
    confidence double not null,
    side varchar not null,
    origin_date date not null,
    var_pct double not null
);

-- The returns of `end_date` that weigh on its risk: each as the risk holds it, over the 99% value
-- at risk of the day before.
create table model.large_moves (
    job_id bigint not null,
    horizon_days smallint not null,
    end_date date not null,
    times_var double not null
);
