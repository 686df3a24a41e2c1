-- The prices of the changed days, for spikes.sql. A series is one contract's ticks, or its bars, on
-- one day. Only a day with a move of 1% in some minute can hold a spike, which spares sorting the
-- other days' ticks.
create or replace temp table lively_runs as
with moves as (
    select
        runs.day_no,
        greatest(minutes.high, lag(minutes.close) over in_day)
        / least(minutes.low, lag(minutes.close) over in_day) as widest_move
    from minutes
    inner join changed_runs as runs on minutes.run_id = runs.run_id
    window in_day as (partition by runs.day_no order by minutes.first_utc)
)

select
    runs.run_id,
    runs.load_id,
    runs.symbol,
    runs.contract,
    runs.trade_date,
    runs.utc_offset_seconds,
    runs.direction,
    least(0.01 * sqrt(runs.bar_minutes), 0.05) as least_distance,
    runs.day_no,
    2 * runs.day_no + runs.is_ticks::integer as series
from open_runs as runs
semi join moves on runs.day_no = moves.day_no and moves.widest_move > 1.01;

delete from open_runs
where run_id not in (select lively.run_id from lively_runs as lively);

-- One trade's size says nothing of whether its price is real, so only bars bring their volume.
create or replace temp table lively_prices as
with prices as (
    select
        run_id,
        line,
        stamp_utc,
        place,
        price,
        null as volume
    from trades
    union all
    select
        run_id,
        line,
        start_utc as stamp_utc,
        place,
        close as price,
        volume
    from loaded_bars
)

select
    runs.series,
    runs.least_distance,
    prices.run_id,
    prices.line,
    prices.stamp_utc,
    prices.price,
    prices.volume,
    row_number() over in_series as position,
    lag(prices.price) over in_series as price_before
from prices
inner join lively_runs as runs on prices.run_id = runs.run_id
window in_series as (
    partition by runs.series
    order by prices.stamp_utc, runs.direction * runs.run_id, prices.place
);

-- Nothing comes before a day's first price or after its last. The median of the eleven nearest
-- prices stands in, and a spike must be 25% from it.
create or replace temp table price_changes as
with ends as (
    select
        series,
        count(*) as n_prices,
        arg_max(price, position) as last_price,
        list_median(arg_min(price, position, 11)) as before_first,
        list_median(arg_max(price, position, 11)) as after_last
    from lively_prices
    group by series
    having count(*) >= 11
),

changes as (
    select
        prices.series,
        prices.position,
        ln(prices.price) as level,
        ln(prices.price / coalesce(prices.price_before, ends.before_first)) as move,
        prices.volume,
        if(prices.position = 1, 0.25, prices.least_distance) as least_distance,
        false as is_padding
    from lively_prices as prices
    left join ends on prices.series = ends.series
    where prices.position = 1 or prices.price != prices.price_before
    union all
    select
        series,
        n_prices + 1 as position,
        ln(after_last) as level,
        ln(after_last / last_price) as move,
        null as volume,
        0.25 as least_distance,
        true as is_padding
    from ends
)

select
    *,
    row_number() over (partition by series order by position) as change_no,
    true as looks_ahead
from changes;
