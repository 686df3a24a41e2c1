-- One row a symbol, model, scheme and horizon: the test that the forecast is unbiased, with each
-- error weighed by its forecast, so that a few wild days do not decide it.
--
-- With x the forecast variance and z the realized one over x, less 1, the terms are 1, z and
-- z ln x. Under the null the last two have mean zero, and their variance is taken about zero.
with sums as (
    select
        symbol,
        model,
        scheme,
        horizon_days,
        plain[2] as level_sum,
        plain[3] as slope_sum,
        long_run[5] as var_level,
        long_run[6] as covariance,
        long_run[9] as var_slope,
        var_level * var_slope - covariance * covariance as determinant
    from core.test_sums
    where test = 'weighted_calibration'
)

select
    symbol,
    model,
    scheme,
    horizon_days,
    core.wald(level_sum, slope_sum, var_level, covariance, var_slope) as statistic
from sums
where determinant > 1e-12 * var_level * var_slope
