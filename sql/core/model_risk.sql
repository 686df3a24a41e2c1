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
    job_id,
    symbol,
    model,
    stage,
    horizon_days,
    confidence,
    side,
    origin_date,
    var_pct,
    es_pct
from core.rival_risk
