-- Writes core.daily_series for the symbols in `wanted`, from `write_from` on. The days between
-- `read_from` and then only give the rules their context.
insert into left_out_days
select distinct
    days.series,
    days.trade_date,
    'spike' as reason
from spikes
inner join wanted on spikes.series = wanted.series and not wanted.keeps_spikes
inner join screened_days as days on spikes.series = days.series and spikes.position = days.position;

-- The days that count. A gap is over two weeks and over three rows long. In a daily series, so is a
-- stretch of weekly rows. A return that the file gives is of its own day, whatever came before.
create or replace temp table kept_days as
with moves as (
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
        days.trade_date - previous_date as n_days,
        coalesce(
            previous_date - lag(days.trade_date, 2) over by_date,
            lead(days.trade_date) over by_date - days.trade_date
        ) as n_days_before,
        lag(days.volume) over by_date as lag_volume,
        lag(coalesce(days.adj_close, days.close)) over by_date as previous_price,
        coalesce(days.basis_steps - lag(days.basis_steps) over by_date, 0) as basis_step,
        coalesce(days.roll_steps - lag(days.roll_steps) over by_date, 0) as roll_step,
        days.blind_rolls != lag(days.blind_rolls) over by_date as is_blind_roll
    from quoted_days as days
    anti join left_out_days as left_out
        on days.series = left_out.series and days.trade_date = left_out.trade_date
    window by_date as (partition by days.series order by days.trade_date)
)

select
    moves.*,
    coalesce(
        moves.is_blind_roll
        or moves.n_days > greatest(14, 3.5 * wanted.row_days)
        or wanted.row_days = 1 and moves.n_days >= 6 and moves.n_days_before >= 6,
        false
    ) as is_after_gap,
    100 * case
        when moves.log_return is not null then moves.log_return
        when not is_after_gap
            then
                ln(coalesce(moves.adj_close, moves.close) / moves.previous_price)
                - core.from_step(moves.basis_step + moves.roll_step)
    end as return_pct,
    null::double as usual_return_pct
from moves
inner join wanted on moves.series = wanted.series;

-- Suspect jumps. The usual move leaves out the largest neighbour, which is the way back from a
-- typing error.
update kept_days as days
set usual_return_pct = jumps.usual_return_pct
from (
    with nearby as (
        select
            series,
            day_no,
            return_pct,
            unnest(range(day_no - 20, day_no + 21)) as other_no
        from kept_days
        where abs(return_pct) > 5
    )

    select
        nearby.series,
        nearby.day_no,
        core.from_step(
            sum(core.to_step(abs(other.return_pct) / 100))
            - core.to_step(max(abs(other.return_pct)) / 100)
        ) * 100 / nullif(count(*) - 1, 0) as usual_return_pct,
        max(abs(nearby.return_pct)) as size_pct
    from nearby
    inner join kept_days as other on nearby.series = other.series and nearby.other_no = other.day_no
    where other.return_pct is not null and nearby.other_no != nearby.day_no
    group by nearby.series, nearby.day_no
) as jumps
where
    days.series = jumps.series
    and days.day_no = jumps.day_no
    and jumps.size_pct > 15 * jumps.usual_return_pct;

-- If the price jumped while it was excluded, the jump is left out too. In a series of returns, the
-- move over the excluded days is unknown.
update kept_days as days
set
    is_after_gap = true,
    return_pct = 100 * days.log_return,
    usual_return_pct = if(days.log_return is null, null, days.usual_return_pct)
from left_out_days as excluded
where
    days.series = excluded.series
    and excluded.reason = 'excluded'
    and excluded.trade_date between days.previous_date and days.trade_date
    and coalesce(days.usual_return_pct, days.log_return) is not null;

delete from core.daily_series as old
using wanted
where old.symbol = wanted.symbol and old.trade_date >= wanted.write_from;

insert into core.daily_series by name
with days as (
    select
        series,
        trade_date,
        open,
        high,
        low,
        close,
        adj_close,
        volume,
        previous_date,
        lag_volume,
        basis_step,
        roll_step,
        is_after_gap,
        return_pct,
        usual_return_pct
    from kept_days
    union all by name
    select
        days.series,
        days.trade_date,
        days.open,
        days.high,
        days.low,
        days.close,
        days.adj_close,
        days.volume,
        left_out.reason as left_out
    from quoted_days as days
    inner join left_out_days as left_out
        on days.series = left_out.series and days.trade_date = left_out.trade_date
),

named as (
    select
        wanted.symbol,
        days.*
    from days
    inner join wanted on days.series = wanted.series and days.trade_date >= wanted.write_from
)

select * exclude (series)
from named
order by series, trade_date;
