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
    jobs.symbol,
    jobs.model,
    risk.horizon_days,
    risk.confidence,
    if(risk.is_short, 'short', 'long') as side,
    risk.origin_date,
    risk.var_pct,
    risk.es_pct,
    symbols.quote
from model.risk_forecasts as risk
inner join model.jobs as jobs on risk.job_id = jobs.job_id
inner join latest on jobs.symbol = latest.symbol and risk.origin_date = latest.origin_date
inner join core.symbols as symbols on jobs.symbol = symbols.symbol
