-- One row a symbol, model, horizon, confidence, side and origin: the risk by the house model's
-- rivals.
select
    jobs.job_id,
    jobs.symbol,
    jobs.model,
    jobs.stage,
    risk.horizon_days,
    levels.confidence,
    if(risk.is_short, 'short', 'long') as side,
    risk.origin_date,
    case levels.place when 1 then risk.var_95 when 2 then risk.var_975 else risk.var_99 end
        as var_pct,
    case levels.place when 1 then risk.es_95 when 2 then risk.es_975 else risk.es_99 end as es_pct
from model.risk_forecasts as risk
inner join model.jobs as jobs on risk.job_id = jobs.job_id
cross join (values (1, 0.95e0), (2, 0.975e0), (3, 0.99e0)) as levels (place, confidence)
