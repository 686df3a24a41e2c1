-- A row for each horizon of each symbol that the house model runs on, with or without a forecast.
insert into live.outlook by name
with wanted as (
    select
        jobs.symbol,
        targets.horizon_days
    from model.jobs as jobs
    inner join core.targets as targets
        on jobs.symbol = targets.symbol and jobs.study = targets.study
    semi join chosen_symbols as chosen on jobs.symbol = chosen.symbol
    where jobs.is_current and jobs.stage = 'house' and jobs.model = 'house'
),

latest as (
    select bands.*
    from core.house_bands as bands
    semi join last_returns as days
        on bands.symbol = days.symbol and bands.origin_date = days.trade_date and days.days_back = 1
    where bands.origin_date >= getvariable('first_day')
)

select
    wanted.symbol,
    wanted.horizon_days,
    latest.origin_date,
    latest.forecast_vol,
    latest.low_vol,
    latest.high_vol,
    latest.is_held
from wanted
left join latest on wanted.symbol = latest.symbol and wanted.horizon_days = latest.horizon_days;
