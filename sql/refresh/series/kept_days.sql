-- The days that count, and their returns. Spikes are the last to be left out.
insert into left_out_days
select distinct
    days.series,
    days.trade_date,
    'spike' as reason
from spikes
inner join wanted on spikes.series = wanted.series and not wanted.keeps_spikes
inner join screened_days as days on spikes.series = days.series and spikes.position = days.position;

-- A gap is over two weeks and over three rows long. In a daily series, so is a stretch of weekly
-- rows. The days of a halt are no gap, so the move on reopening is a return. A return that the
-- file gives is of its own day, whatever came before.
create or replace temp table kept_days as
with steps as (
    select
        days.*,
        left_out.series is not null as is_halted,
        days.trade_date - lag(days.trade_date) over by_date as n_days,
        coalesce(
            lag(days.trade_date) over by_date - lag(days.trade_date, 2) over by_date,
            lead(days.trade_date) over by_date - days.trade_date
        ) as n_days_before
    from quoted_days as days
    left join left_out_days as left_out
        on days.series = left_out.series and days.trade_date = left_out.trade_date
    where coalesce(left_out.reason, 'halt') = 'halt'
    window by_date as (partition by days.series order by days.trade_date)
),

moves as (
    select
        days.series,
        days.trade_date,
        days.open,
        days.high,
        days.low,
        days.close,
        days.adj_close,
        days.volume,
        days.log_return,
        row_number() over by_date as day_no,
        lag(days.trade_date) over by_date as previous_date,
        days.n_days,
        days.n_days_before,
        lag(coalesce(days.adj_close, days.close)) over by_date as previous_price,
        coalesce(days.basis_steps - lag(days.basis_steps) over by_date, 0) as basis_step,
        coalesce(days.roll_steps - lag(days.roll_steps) over by_date, 0) as roll_step,
        days.blind_rolls != lag(days.blind_rolls) over by_date as is_blind_roll
    from steps as days
    where not days.is_halted
    window by_date as (partition by days.series order by days.trade_date)
)

select
    moves.*,
    wanted.is_rate,
    coalesce(
        moves.is_blind_roll
        or moves.n_days > greatest(14, 3.5 * wanted.row_days)
        or wanted.row_days = 1 and moves.n_days >= 6 and moves.n_days_before >= 6,
        false
    ) as is_after_gap,
    100 * (
        ln(coalesce(moves.adj_close, moves.close) / moves.previous_price)
        - core.from_step(moves.basis_step + moves.roll_step)
    ) as move_pct,
    coalesce(100 * moves.log_return, if(is_after_gap, null, move_pct)) as return_pct,
    if(is_after_gap and not moves.is_blind_roll, move_pct, null) as gap_return_pct,
    null::double as usual_return_pct
from moves
inner join wanted on moves.series = wanted.series;
