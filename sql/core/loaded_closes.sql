-- One row a symbol and day in the daily files, by the latest load. A series has an adjusted close
-- on every day or on none: a day without one takes the adjustment of its neighbour.
with latest as (
    select
        symbol,
        trade_date,
        arg_max(close, load_id) as close,
        arg_max(scaled_close, load_id) as scaled_close,
        arg_max(volume, load_id) as volume,
        arg_max_null(scaled_adj_close, load_id) as own_adj_close,
        arg_max(scaled_adj_close / scaled_close, load_id) as adjustment
    from core.daily_rows
    group by symbol, trade_date
),

rebased as (
    select distinct symbol from raw.daily_rebases
)

select
    latest.symbol,
    latest.trade_date,
    latest.close,
    latest.scaled_close,
    latest.volume,
    coalesce(
        latest.own_adj_close,
        latest.scaled_close * coalesce(
            last_value(latest.adjustment ignore nulls) over by_date,
            lead(latest.adjustment ignore nulls) over by_date,
            if(rebased.symbol is not null, 1, null)
        )
    ) as adj_close
from latest
left join rebased on latest.symbol = rebased.symbol
window by_date as (partition by latest.symbol order by latest.trade_date)
