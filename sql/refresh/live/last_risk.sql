-- The house model's risk from each chosen symbol's last six days.
create or replace temp table last_days as
select
    symbol,
    trade_date
from last_returns
where days_back <= 6;

set variable first_day = (select min(last_days.trade_date) from last_days);

create or replace temp table last_risk as
select risk.*
from core.house_risk as risk
semi join last_days on risk.symbol = last_days.symbol and risk.origin_date = last_days.trade_date
where risk.origin_date >= getvariable('first_day');
