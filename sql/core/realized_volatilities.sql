-- One row a symbol, study, horizon and origin: the root of the annualized mean of r² over the next
-- horizon_days days, where r is the log return less a centre. Null until the horizon has ended.
--
-- Four horizons share one pass over the days, since the sort takes most of the time.
with ahead as (
    select
        *,
        core.squares_around(
            centre,
            horizon_1,
            lead(total, horizon_1) over in_order - total,
            lead(squares, horizon_1) over in_order - squares
        ) as squares_1,
        core.squares_around(
            centre,
            horizon_2,
            lead(total, horizon_2) over in_order - total,
            lead(squares, horizon_2) over in_order - squares
        ) as squares_2,
        core.squares_around(
            centre,
            horizon_3,
            lead(total, horizon_3) over in_order - total,
            lead(squares, horizon_3) over in_order - squares
        ) as squares_3,
        core.squares_around(
            centre,
            horizon_4,
            lead(total, horizon_4) over in_order - total,
            lead(squares, horizon_4) over in_order - squares
        ) as squares_4
    from core.running_returns
    window in_order as (partition by symbol, is_in_sample, sample_id order by trade_date)
)

select
    ahead.symbol,
    if(ahead.is_in_sample, 'daily', 'backtest') as study,
    case places.place
        when 1 then ahead.horizon_1 when 2 then ahead.horizon_2
        when 3 then ahead.horizon_3 else ahead.horizon_4
    end as horizon_days,
    ahead.trade_date as origin_date,
    sqrt(
        case places.place
            when 1 then ahead.squares_1 when 2 then ahead.squares_2
            when 3 then ahead.squares_3 else ahead.squares_4
        end
        * ahead.days_per_year / horizon_days
    ) / 1e14 as realized_vol
from ahead
cross join (values (1), (2), (3), (4)) as places (place)
where horizon_days is not null
