-- One row a daily return of over 5% that is also over 15 times the mean absolute return of the 20
-- days on each side: a crash, or else an unadjusted split or a typing error.
with returns as (
    select
        symbol,
        trade_date,
        return_pct,
        lead(return_pct) over by_date as next_return_pct,
        -- Less the largest neighbour, which is the way back if the price was a typing error.
        (sum(abs(return_pct)) over nearby - max(abs(return_pct)) over nearby)
        / (count(*) over nearby - 1) as usual_return_pct
    from core.daily_returns
    window
        by_date as (partition by symbol order by trade_date),
        nearby as (by_date rows between 20 preceding and 20 following exclude current row)
)

select
    symbol,
    trade_date,
    return_pct,
    usual_return_pct,
    coalesce(abs(return_pct + next_return_pct) < abs(return_pct) / 5, false) as is_reversed
from returns
where abs(return_pct) > greatest(5, 15 * usual_return_pct)
