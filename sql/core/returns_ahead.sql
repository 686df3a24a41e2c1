-- One row a symbol, origin and horizon of risk that has ended: the log return over it. Periods that
-- are `is_apart` do not overlap.
with days as (
    select
        symbol,
        trade_date,
        row_number() over by_date as day_no,
        -- What came after a gap is not known.
        coalesce(lead(previous_date) over by_date = trade_date, false) as has_next_day,
        if(has_next_day, lead(trade_date) over by_date, null) as next_date,
        if(has_next_day, lead(return_pct) over by_date, null) as next_day_pct,
        -- In steps, so that a new day cannot move the last digits of earlier sums.
        sum(core.to_step(return_pct / 100)) over by_date as steps
    from core.daily_returns
    window by_date as (partition by symbol order by trade_date rows unbounded preceding)
),

sums as (
    select
        *,
        100 * core.from_step(lead(steps, 10) over (partition by symbol order by trade_date) - steps)
            as next_ten_pct
    from days
)

select
    sums.symbol,
    horizons.horizon_days,
    sums.trade_date as origin_date,
    sums.next_date,
    sums.day_no % horizons.horizon_days = 0 as is_apart,
    if(horizons.horizon_days = 1, sums.next_day_pct, sums.next_ten_pct) as return_pct
from sums
cross join (values (1), (10)) as horizons (horizon_days)
where return_pct is not null
