-- The house forecast, at the horizon nearest to ten days, against the one issued before it.
with origins as (
    select distinct
        symbol,
        origin_date
    from issued.forecasts
    where model = 'house'
),

-- Earlier days than a symbol's last dozen issues cannot count.
starts as (
    select
        symbol,
        list_min(max(origin_date, 12)) as origin_date
    from origins
    group by symbol
),

said as (
    select
        forecasts.symbol,
        forecasts.horizon_days,
        forecasts.origin_date,
        arg_max(forecasts.quote, forecasts.issue_id) as quote,
        arg_max(forecasts.forecast_vol, forecasts.issue_id) as forecast_vol
    from issued.forecasts as forecasts
    inner join starts on forecasts.symbol = starts.symbol
    where forecasts.model = 'house' and forecasts.origin_date >= starts.origin_date
    group by forecasts.symbol, forecasts.horizon_days, forecasts.origin_date
),

steps as (
    select
        *,
        lag(forecast_vol) over (partition by symbol, horizon_days, quote order by origin_date)
            as last_vol
    from said
    qualify
        rank() over (partition by symbol, origin_date order by abs(horizon_days - 10.1)) = 1
)

select
    steps.symbol as subject,
    steps.origin_date::varchar as cause,
    format(
        'The {}-day volatility forecast went from {} to {} a year on {}.',
        steps.horizon_days, core.size_text(100 * steps.last_vol, steps.quote = 'rate'),
        core.size_text(100 * steps.forecast_vol, steps.quote = 'rate'), steps.origin_date
    ) as message,
    exp(abs(ln(steps.forecast_vol / steps.last_vol))) / $factor as excess
from steps
inner join core.recent_days as days
    on steps.symbol = days.symbol and steps.origin_date = days.trade_date
where abs(ln(steps.forecast_vol / steps.last_vol)) >= ln($factor)
