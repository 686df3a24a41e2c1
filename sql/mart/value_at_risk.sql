-- One row a symbol, model, confidence and origin of the walk-forward: the next day's value at risk
-- and expected shortfall of a long position, as positive losses in percent, and what happened.
-- A day on which the model's figures were implausible has no row.
--
-- trade_date: The day that the risk is for. Null for the latest origin, until its price is loaded.
select
    symbol,
    model,
    confidence,
    origin_date,
    next_date as trade_date,
    var_pct,
    es_pct,
    return_pct,
    is_breach
from core.risk_history
where horizon_days = 1 and side = 'long'
order by symbol, model, confidence, origin_date
