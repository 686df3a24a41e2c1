-- One row a symbol and day that counts. adj_close is on the basis of the latest day and of the
-- first contract; for a series loaded as returns, it is an index. No return may reach back before
-- `unbroken_since`, which is the first day after the latest gap.
with days as (
    select
        *,
        sum(basis_step) over whole - sum(basis_step + roll_step) over so_far as step,
        bool_or(basis_step != 0) over whole as is_rebased,
        sum(core.to_step(return_pct / 100)) filter (close is null) over so_far as growth,
        max(trade_date) filter (is_after_gap or previous_date is null) over so_far as unbroken_since
    from core.daily_series
    where left_out is null
    window
        so_far as (partition by symbol order by trade_date rows unbounded preceding),
        whole as (
            partition by symbol order by trade_date
            rows between unbounded preceding and unbounded following
        )
)

select
    symbol,
    trade_date,
    open,
    high,
    low,
    close,
    case
        when close is null then 100 * exp(core.from_step(growth))
        when is_rebased then coalesce(adj_close, close) * exp(core.from_step(step))
        else adj_close * exp(core.from_step(step))
    end as adj_close,
    volume,
    unbroken_since
from days
