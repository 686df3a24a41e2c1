-- One row a symbol, horizon, confidence, side and origin of the walk-forward: what mart.risk would
-- have said on that day, and the loss that came.
select
    risk.symbol,
    risk.horizon_days::integer as horizon_days,
    risk.confidence,
    risk.side,
    risk.origin_date,
    risk.var_pct,
    risk.es_pct,
    core.loss_of(ahead.return_pct, risk.side) as loss_pct,
    loss_pct > risk.var_pct as is_breach,
    core.share_lost(risk.var_pct, risk.side, symbols.quote) as var_share,
    core.share_lost(risk.es_pct, risk.side, symbols.quote) as es_share,
    core.share_lost(loss_pct, risk.side, symbols.quote) as loss_share
from core.house_risk as risk
inner join core.symbols as symbols on risk.symbol = symbols.symbol
left join core.returns_ahead as ahead
    on
        risk.symbol = ahead.symbol
        and risk.horizon_days = ahead.horizon_days
        and risk.origin_date = ahead.origin_date
