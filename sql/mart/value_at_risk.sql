-- One row a symbol, model, confidence and origin of the walk-forward: the next day's value at risk
-- and expected shortfall of a long position, as positive losses in percent, and what happened.
-- A day on which the model's figures were implausible has no row.
--
-- trade_date: The day that the risk is for. Null for the latest origin, until its price is loaded.
select
    jobs.symbol,
    jobs.model,
    risk.confidence,
    risk.origin_date,
    returns.trade_date,
    risk.var_pct,
    risk.es_pct,
    returns.return_pct,
    returns.return_pct < -risk.var_pct as is_breach
from model.risk_forecasts as risk
inner join model.jobs as jobs on risk.job_id = jobs.job_id
left join core.daily_returns as returns
    on jobs.symbol = returns.symbol and risk.origin_date = returns.previous_date
where risk.horizon_days = 1 and not risk.is_short
