-- One row a symbol, model, scheme and horizon: realized on forecast variance, both annualized, with
-- Newey-West errors. An unbiased forecast has intercept 0 and slope 1. Computed when queried:
-- filter on symbol.
with lagged as (
    select
        *,
        lag(level_total, lags + 1, 0) over in_time as level_ago,
        lag(slope_total, lags + 1, 0) over in_time as slope_ago
    from core.calibration_scores
    where n_obs > 2 * lags
    window in_time as (partition by symbol, model, scheme, horizon_days order by origin_date)
),

covariances as (
    select
        symbol,
        model,
        scheme,
        horizon_days,
        n_obs,
        lags,
        avg(x) as x_bar,
        avg(y) - x_bar as bias,
        regr_slope(y, x) as gradient,
        regr_r2(y, x) as r_squared,
        regr_sxx(y, x) as x_squares,
        sum(core.newey_west_part(level_total, level_ago, level_total, level_ago, rows_left, lags))
        / n_obs
        / n_obs as var_level,
        sum(core.newey_west_part(level_total, level_ago, slope_total, slope_ago, rows_left, lags))
        / n_obs
        / x_squares as covariance,
        sum(core.newey_west_part(slope_total, slope_ago, slope_total, slope_ago, rows_left, lags))
        / x_squares
        / x_squares as var_slope
    from lagged
    group by symbol, model, scheme, horizon_days, n_obs, lags
),

tests as (
    select
        *,
        (
            bias * bias * var_slope
            - 2 * bias * (gradient - 1) * covariance
            + (gradient - 1) * (gradient - 1) * var_level
        )
        / (var_level * var_slope - covariance * covariance) as wald
    from covariances
)

select
    symbol,
    model,
    scheme,
    horizon_days,
    n_obs,
    lags as newey_west_lags,
    bias + (1 - gradient) * x_bar as intercept,
    sqrt(abs(var_level - 2 * x_bar * covariance + x_bar * x_bar * var_slope))
        as intercept_std_error,
    gradient as slope,
    sqrt(var_slope) as slope_std_error,
    r_squared,
    wald,
    core.chi_squared_tail(wald, 2) as wald_p_value
from tests
