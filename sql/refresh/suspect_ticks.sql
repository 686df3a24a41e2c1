-- A trade is suspect if its price is far from those of the trades before and after it, while
-- those two are within a fifth of that distance of each other. Far is ten times the lower
-- quartile of the contract's price changes that day, but at least 1% and at most 5%.

-- Only a day with a move of 1% in some minute can hold one, which spares sorting the others.
create or replace temp table lively_runs as
with bars as (
    select
        bars.symbol,
        bars.contract,
        bars.trade_date,
        greatest(bars.high, lag(bars.close) over in_day)
        / least(bars.low, lag(bars.close) over in_day) as widest_move
    from core.traded_bars as bars
    semi join changed_days as days
        on bars.symbol = days.symbol and bars.trade_date = days.trade_date
    window
        in_day as (
            partition by bars.symbol, bars.contract, bars.trade_date order by bars.minute_utc
        )
)

select
    runs.run_id,
    runs.load_id,
    runs.symbol,
    runs.contract,
    runs.trade_date,
    runs.utc_offset_seconds,
    runs.direction
from changed_runs as runs
semi join bars
    on
        runs.symbol = bars.symbol
        and runs.contract = bars.contract
        and runs.trade_date = bars.trade_date
        and bars.widest_move > 1.01;

insert into core.suspect_ticks
with neighbours as (
    select
        runs.*,
        trades.line,
        trades.stamp_utc,
        trades.price,
        lag(trades.price) over in_day as price_before,
        lead(trades.price) over in_day as price_after
    from trades
    inner join lively_runs as runs on trades.run_id = runs.run_id
    window in_day as (
        partition by runs.symbol, runs.contract, runs.trade_date
        order by trades.stamp_utc, runs.direction * runs.run_id, trades.place
    )
),

moves as (
    select
        *,
        least(abs(ln(price / price_before)), abs(ln(price / price_after))) as distance,
        quantile_disc(nullif(abs(ln(price / price_before)), 0), 0.25)
            over (partition by symbol, contract, trade_date)
            as small_move
    from neighbours
)

select
    load_id,
    run_id,
    line,
    symbol,
    contract,
    trade_date,
    stamp_utc + to_seconds(utc_offset_seconds) as traded_at,
    price,
    price_before,
    price_after
from moves
where
    distance > least(greatest(10 * small_move, 0.01), 0.05)
    and abs(ln(price_after / price_before)) < distance / 5;
