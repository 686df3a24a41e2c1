-- One row a symbol, horizon and origin: the house forecast and its band. The band's window is
-- `n_lacking` values short of full, and its ends are lines in that number.
select
    forecasts.job_id,
    forecasts.symbol,
    forecasts.horizon_days,
    forecasts.origin_date,
    forecasts.forecast_vol,
    bands.is_held,
    core.times_line(forecasts.forecast_vol, bands.low, bands.low_slope, bands.n_lacking) as low_vol,
    core.times_line(forecasts.forecast_vol, bands.high, bands.high_slope, bands.n_lacking)
        as high_vol
from model.band_multiples as bands
inner join core.house_forecasts as forecasts
    on
        bands.job_id = forecasts.job_id
        and bands.horizon_days = forecasts.horizon_days
        and bands.origin_date = forecasts.origin_date
