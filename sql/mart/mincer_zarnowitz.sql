-- One row a symbol, model, scheme and horizon: realized on forecast variance, both annualized, with
-- Newey-West errors, as of the last run. An unbiased forecast has intercept 0 and slope 1.
--
-- weighted_statistic: The test of no bias with each error divided by its forecast, of two degrees.
-- weighted_p_value: The p-value of no bias; prefer it to wald_p_value. At 5% it rejects the true
--   variance in 7% of samples at one day, 12% at ten and 18% at forty.
-- wald_p_value: The p-value of the Wald statistic; far too low. At 5% it rejects the true variance
--   in 22% of samples at one day, 34% at ten and 46% at forty.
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
)

select
    fits.symbol,
    fits.model,
    fits.scheme,
    fits.horizon_days,
    fits.n_obs,
    fits.lags as newey_west_lags,
    fits.intercept,
    sqrt(abs(fits.var_level - fits.x_bar * (2 * fits.covariance - fits.x_bar * fits.var_slope)))
        as intercept_std_error,
    fits.gradient as slope,
    sqrt(abs(fits.var_slope)) as slope_std_error,
    fits.gradient * fits.gradient * fits.x_squares / fits.y_squares as r_squared,
    core.wald(fits.bias, fits.gradient - 1, fits.var_level, fits.covariance, fits.var_slope)
        as wald,
    core.chi_squared_tail(wald, 2) as wald_p_value,
    weighted.statistic as weighted_statistic,
    core.chi_squared_tail(weighted.statistic, 2) as weighted_p_value
from covariances as fits
left join core.weighted_calibration as weighted
    on
        fits.symbol = weighted.symbol
        and fits.model = weighted.model
        and fits.scheme = weighted.scheme
        and fits.horizon_days = weighted.horizon_days
