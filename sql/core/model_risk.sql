-- One row a symbol, model, horizon, confidence, side and origin: the risk, by every model.
select
    job_id,
    symbol,
    'house' as model,
    'house' as stage,
    horizon_days,
    confidence,
    side,
    origin_date,
    var_pct,
    es_pct
from core.house_risk
union all
select
    jobs.job_id,
    jobs.symbol,
    jobs.model,
    jobs.stage,
    risk.horizon_days,
    risk.confidence,
    if(risk.is_short, 'short', 'long') as side,
    risk.origin_date,
    risk.var_pct,
    risk.es_pct
from model.risk_forecasts as risk
inner join model.jobs as jobs on risk.job_id = jobs.job_id
