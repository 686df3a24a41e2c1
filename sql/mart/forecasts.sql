-- One row a symbol, model, scheme, horizon and origin: the forecast and what came to pass, as
-- annualized fractions.
select
    realized.symbol,
    forecasts.model,
    forecasts.scheme,
    forecasts.horizon_days,
    forecasts.origin_date,
    forecasts.forecast_vol,
    realized.realized_vol,
    forecasts.is_floored,
    forecasts.is_implausible
from core.forecasts as forecasts
inner join core.realized_volatilities as realized
    on
        forecasts.symbol = realized.symbol
        and forecasts.study = realized.study
        and forecasts.horizon_days = realized.horizon_days
        and forecasts.origin_date = realized.origin_date
