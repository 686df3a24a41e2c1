-- One row a symbol, model, horizon, confidence and side: the risk from the symbol's latest day.
with latest as (
    select distinct
        symbol,
        origin_date
    from core.latest_forecasts
    where scheme = 'walk_forward'
)

select
    risk.symbol,
    'house' as model,
    risk.horizon_days,
    risk.confidence,
    risk.side,
    risk.origin_date,
    risk.var_pct,
    risk.es_pct,
    symbols.quote
from live.risk as risk
inner join core.symbols as symbols on risk.symbol = symbols.symbol
union all
select
    risk.symbol,
    risk.model,
    risk.horizon_days,
    risk.confidence,
    risk.side,
    risk.origin_date,
    risk.var_pct,
    risk.es_pct,
    symbols.quote
from core.rival_risk as risk
inner join latest on risk.symbol = latest.symbol and risk.origin_date = latest.origin_date
inner join core.symbols as symbols on risk.symbol = symbols.symbol
