-- One row a symbol, model, horizon, confidence, side and origin: the risk, and the loss that came.
select
    risk.job_id,
    risk.symbol,
    risk.model,
    risk.stage,
    risk.horizon_days::integer as horizon_days,
    risk.confidence,
    risk.side,
    risk.origin_date,
    risk.var_pct,
    risk.es_pct,
    ahead.next_date,
    ahead.is_apart,
    ahead.return_pct,
    core.loss_of(ahead.return_pct, risk.side) as loss_pct,
    loss_pct > risk.var_pct as is_breach
from core.model_risk as risk
left join core.returns_ahead as ahead
    on
        risk.symbol = ahead.symbol
        and risk.horizon_days = ahead.horizon_days
        and risk.origin_date = ahead.origin_date
