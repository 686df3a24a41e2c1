-- Give the chosen symbols their latest house forecasts. Other models' of another day are not the
-- latest any more.
create or replace temp table house_latest as
select
    series.job_id,
    series.symbol,
    series.study,
    series.model,
    series.scheme,
    series.horizon_days,
    outlooks.origin_date,
    outlooks.forecast_vol
from model.last_outlooks as outlooks
inner join core.forecast_series as series
    on outlooks.job_id = series.job_id and outlooks.horizon_days = series.horizon_days
semi join chosen_symbols as chosen on series.symbol = chosen.symbol;

delete from core.latest_forecasts as old
using house_latest as house
where
    old.symbol = house.symbol and old.study = house.study
    and (old.model = house.model or old.origin_date != house.origin_date);

insert into core.latest_forecasts by name
select
    *,  -- noqa: AM04
    false as is_floored,
    false as is_implausible
from house_latest;
