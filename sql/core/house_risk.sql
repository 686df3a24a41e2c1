-- One row a symbol, horizon, confidence, side and origin: the house model's risk. The window of
-- past shocks is `n_lacking` values short of full. The value at risk is a line in that number, and
-- the shortfall in that number over the values that the window has.
-- noqa: disable=RF02
with days as (
    select
        risk.*,
        jobs.symbol,
        -- An upgraded warehouse may have risk at a horizon for which it has no forecasts.
        coalesce(forecasts.forecast_vol, 1) as size,
        risk.n_lacking / (if(risk.horizon_days = 1, 1260, 2520) - risk.n_lacking) as odds
    from model.risk_multiples as risk
    inner join model.jobs as jobs on risk.job_id = jobs.job_id
    left join core.house_forecasts as forecasts
        on
            jobs.symbol = forecasts.symbol
            and risk.horizon_days = forecasts.horizon_days
            and risk.origin_date = forecasts.origin_date
            and forecasts.horizon_days in (1, 10)
)

select
    days.job_id,
    days.symbol,
    days.horizon_days,
    levels.confidence,
    levels.side,
    days.origin_date,
    days.is_held,
    case levels.place
        when 1 then core.times_line(size, var_long_95, var_long_95_slope, n_lacking)
        when 2 then core.times_line(size, var_long_975, var_long_975_slope, n_lacking)
        when 3 then core.times_line(size, var_long_99, var_long_99_slope, n_lacking)
        when 4 then core.times_line(size, var_short_95, var_short_95_slope, n_lacking)
        when 5 then core.times_line(size, var_short_975, var_short_975_slope, n_lacking)
        when 6 then core.times_line(size, var_short_99, var_short_99_slope, n_lacking)
    end as var_pct,
    case levels.place
        when 1 then core.times_line(size, es_long_95, es_long_95_slope, odds)
        when 2 then core.times_line(size, es_long_975, es_long_975_slope, odds)
        when 3 then core.times_line(size, es_long_99, es_long_99_slope, odds)
        when 4 then core.times_line(size, es_short_95, es_short_95_slope, odds)
        when 5 then core.times_line(size, es_short_975, es_short_975_slope, odds)
        when 6 then core.times_line(size, es_short_99, es_short_99_slope, odds)
    end as es_pct
from days
cross join (
    values
    (1, 'long', 0.95e0), (2, 'long', 0.975e0), (3, 'long', 0.99e0),
    (4, 'short', 0.95e0), (5, 'short', 0.975e0), (6, 'short', 0.99e0)
) as levels (place, side, confidence)
