-- The rows of core.daily_series for the symbols in `wanted`, from `write_from` on. The days between
-- `read_from` and then only gave the rules their context.
create or replace temp view new_days as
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
        basis_step,
        roll_step,
        is_after_gap,
        return_pct,
        gap_return_pct,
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
    union all by name
    select
        unpriced.series,
        unpriced.trade_date,
        arg_max_null(unpriced.close, coalesce(unpriced.volume, 0)) as close,
        max(unpriced.volume) as volume,
        'not positive' as left_out
    from unpriced_days as unpriced
    anti join quoted_days as days
        on unpriced.series = days.series and unpriced.trade_date = days.trade_date
    group by unpriced.series, unpriced.trade_date
),

named as (
    select
        wanted.symbol,
        days.*
    from days
    inner join wanted on days.series = wanted.series and days.trade_date >= wanted.write_from
)

select * exclude (series)
from named;
