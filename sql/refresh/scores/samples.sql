-- The returns that the chosen symbols' forecasts are scored against in a study.
with samples as (
    select distinct
        targets.symbol,
        targets.from_date,
        targets.to_date
    from core.targets as targets
    semi join chosen_symbols as chosen on targets.symbol = chosen.symbol
    where targets.study = $study
)

select
    returns.symbol,
    returns.trade_date,
    returns.return_pct
from core.daily_returns as returns
inner join samples on returns.symbol = samples.symbol
where returns.trade_date between samples.from_date and samples.to_date
order by returns.symbol, returns.trade_date;
