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
