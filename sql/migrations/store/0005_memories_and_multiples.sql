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
