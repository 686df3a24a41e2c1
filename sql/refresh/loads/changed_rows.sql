-- Store those of a daily load's `new_rows` that differ from the stored ones, and note the spans of
-- days that it only repeats. `shared_spans` has the days that earlier loads have too.
create or replace temp table new_series as
select
    symbol,
    contract,
    measure,
    any_value(load_id) as load_id,
    (row_number() over ())::integer as series
from new_rows
group by symbol, contract, measure;

-- Rows are compared by a digest of their values, since whole ones take several times as long.
create or replace temp table compared_rows as
with both_sides as (
    select
        prices.*,
        prices.load_id * 4294967296 + prices.line as version
    from raw.daily_prices as prices
    inner join shared_spans as spans on prices.symbol = spans.symbol
    where prices.trade_date between spans.first_date and spans.last_date
    union all by name
    select * from new_rows
),

digests as (
    select
        new_series.series,
        days.trade_date,
        days.version,
        hash(days.open, days.high, days.low, days.close, days.adj_close, days.volume, days.value)
            as digest
    from both_sides as days
    inner join new_series
        on
            days.symbol = new_series.symbol
            and days.contract = new_series.contract
            and days.measure = new_series.measure
),

days as (
    select
        series,
        trade_date,
        arg_max(digest, version) as stored,
        min(if(version is null, digest, null)) as lowest,
        max(if(version is null, digest, null)) as highest
    from digests
    group by series, trade_date
)

select
    series,
    trade_date,
    stored is not null as is_stored,
    coalesce(stored = lowest and stored = highest, false) as is_repeated
from days;

insert into raw.daily_repeats
with broken as (
    select series from compared_rows
    where is_stored and not is_repeated
),

runs as (
    select
        days.*,
        count_if(not days.is_repeated) over (partition by days.series order by days.trade_date)
            as run
    from compared_rows as days
    semi join broken on days.series = broken.series
    where days.is_stored
    union all
    select
        days.*,
        0 as run
    from compared_rows as days
    anti join broken on days.series = broken.series
)

select
    new_series.load_id,
    new_series.symbol,
    new_series.contract,
    new_series.measure,
    min(runs.trade_date) as first_date,
    max(runs.trade_date) as last_date
from runs
inner join new_series on runs.series = new_series.series
where runs.is_repeated
group by new_series.load_id, new_series.symbol, new_series.contract, new_series.measure, runs.run;

insert into raw.daily_prices
with changed as (
    select
        new_series.*,
        days.trade_date
    from compared_rows as days
    inner join new_series on days.series = new_series.series
    where not days.is_repeated
)

select new_rows.*  -- noqa: AM04
from new_rows
semi join changed
    on
        new_rows.symbol = changed.symbol
        and new_rows.contract = changed.contract
        and new_rows.measure = changed.measure
        and new_rows.trade_date = changed.trade_date
order by new_rows.symbol, new_rows.trade_date;

drop table new_rows;
drop table compared_rows;
