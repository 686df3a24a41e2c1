-- One row a scored forecast, with its losses. QLIKE is null where nothing moved.
with scored as (
    select realized.*
    from core.realized_volatility as realized
    anti join core.incomplete_origins as incomplete
        on
            realized.symbol = incomplete.symbol
            and realized.target_id = incomplete.target_id
            and realized.origin_date = incomplete.origin_date
)

select
    forecasts.symbol,
    forecasts.model,
    forecasts.scheme,
    forecasts.horizon_days,
    forecasts.target_id,
    forecasts.origin_date,
    forecasts.forecast_vol,
    scored.realized_vol,
    forecasts.forecast_vol - scored.realized_vol as error,
    scored.realized_vol / forecasts.forecast_vol as ratio,
    ratio * ratio - 2 * ln(nullif(ratio, 0)) - 1 as qlike
from core.forecasts as forecasts
inner join scored
    on
        forecasts.symbol = scored.symbol
        and forecasts.target_id = scored.target_id
        and forecasts.origin_date = scored.origin_date
