-- One row a symbol, model and confidence: the walk-forward's risk from the symbol's latest day.
with latest as (
    select distinct
        symbol,
        origin_date
    from core.live_forecasts
)

select
    jobs.symbol,
    jobs.model,
    1 as horizon_days,
    risk.confidence,
    risk.origin_date,
    risk.var_pct,
    risk.es_pct
from model.risk_forecasts as risk
inner join model.jobs as jobs on risk.job_id = jobs.job_id
inner join latest on jobs.symbol = latest.symbol and risk.origin_date = latest.origin_date
