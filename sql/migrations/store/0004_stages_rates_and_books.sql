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
