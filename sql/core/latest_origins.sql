-- One row a symbol: its live forecast, if any, at the horizon nearest to ten days.
--
-- It is behind if its origin is before the most common one of its market, or days before that of
-- the warehouse. The clock plays no part, so that a late night does not make every symbol stale.
with nearest as (
    select
        symbols.symbol,
        symbols.quote,
        symbols.market,
        symbols.row_days,
        outlook.horizon_days,
        outlook.origin_date,
        outlook.forecast_vol
    from core.symbols as symbols
    left join live.outlook as outlook on symbols.symbol = outlook.symbol
    qualify rank() over (partition by symbols.symbol order by abs(outlook.horizon_days - 10.1)) = 1
),

counted as (
    select
        *,
        count(origin_date) over (partition by market, row_days, origin_date) as n_in_market,
        count(origin_date) over (partition by origin_date) as n_in_all
    from nearest
)

select
    symbol,
    quote,
    row_days,
    horizon_days,
    origin_date,
    forecast_vol,
    origin_date < greatest(
        arg_max(origin_date, (n_in_market, origin_date)) over (partition by market, row_days),
        arg_max(origin_date, (n_in_all, origin_date)) over () - 4 - row_days
    ) as is_behind
from counted
