-- One row a scored forecast: the regression of realized on forecast variance, and the running sums
-- of its two scores, taken with the regressor centred so that the two are orthogonal.
with variances as (
    select
        symbol,
        model,
        scheme,
        horizon_days,
        origin_date,
        forecast_vol * forecast_vol as x,
        realized_vol * realized_vol as y
    from core.forecast_losses
),

fitted as (
    select
        *,
        count(*) over test as n_obs,
        avg(x) over test as mean_x,
        avg(y) over test as mean_y,
        regr_slope(y, x) over test as slope,
        y - mean_y - slope * (x - mean_x) as residual
    from variances
    window test as (partition by symbol, model, scheme, horizon_days)
)

select
    *,
    core.newey_west_lags(n_obs, horizon_days) as lags,
    n_obs - row_number() over in_time as rows_left,
    sum(residual) over in_time as level_total,
    sum(residual * (x - mean_x)) over in_time as slope_total
from fitted
where isfinite(slope)
window
    in_time as (
        partition by symbol, model, scheme, horizon_days
        order by origin_date rows unbounded preceding
    )
