-- One row a symbol, model, scheme and horizon: realized on forecast variance, both annualized, with
-- Newey-West errors, as of the last run. An unbiased forecast has intercept 0 and slope 1.
with regressions as (
    -- With x the forecast variance and u the realized one less x, the terms are 1, x, u, x², xu.
    select
        *,
        plain[2] / n_obs as x_bar,
        plain[3] / n_obs as bias,
        [-x_bar, 1, 0, 0, 0] as centred_x,
        [-x_bar - bias, 1, 1, 0, 0] as centred_y,
        core.sum_of_products(centred_x, centred_x, plain) as x_squares,
        core.sum_of_products(centred_y, centred_y, plain) as y_squares,
        core.sum_of_products(centred_x, centred_y, plain) / x_squares as gradient,
        bias + (1 - gradient) * x_bar as intercept
    from core.test_sums
    where test = 'calibration' and n_obs > 2 * lags
),

scores as (
    -- The residual, and the residual times the centred x.
    select
        *,
        [-intercept, 1 - gradient, 1, 0, 0] as level_score,
        [x_bar * intercept, x_bar * (gradient - 1) - intercept, -x_bar, 1 - gradient, 1]
            as slope_score
    from regressions
    where x_squares > 1e-12 * plain[4]
),

covariances as (
    select
        *,
        core.sum_of_products(level_score, level_score, long_run) / n_obs / n_obs as var_level,
        core.sum_of_products(level_score, slope_score, long_run) / n_obs / x_squares as covariance,
        core.sum_of_products(slope_score, slope_score, long_run)
        / (x_squares * x_squares) as var_slope
    from scores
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
    intercept,
    sqrt(abs(var_level - 2 * x_bar * covariance + x_bar * x_bar * var_slope))
        as intercept_std_error,
    gradient as slope,
    sqrt(abs(var_slope)) as slope_std_error,
    gradient * gradient * x_squares / y_squares as r_squared,
    wald,
    core.chi_squared_tail(wald, 2) as wald_p_value
from tests
