-- One row a pair and origin of the walk-forward: the hedge ratios for the next common day, by the
-- method of mart.hedge_ratios and by least squares on the window, and the returns they left.
--
-- trade_date: The day that the hedge is for. Null for the latest origin, until its prices are
--   loaded.
select
    jobs.symbol as symbol_a,
    jobs.partner as symbol_b,
    hedges.origin_date,
    returns.trade_date,
    hedges.hedge_ratio,
    hedges.static_hedge_ratio,
    returns.return_a_pct,
    returns.return_a_pct - hedges.hedge_ratio * returns.return_b_pct as hedged_return_pct,
    returns.return_a_pct
    - hedges.static_hedge_ratio * returns.return_b_pct as static_hedged_return_pct,
    hedges.multi_day_hedge_ratio
from model.hedges as hedges
inner join model.jobs as jobs on hedges.job_id = jobs.job_id
left join core.pair_returns as returns
    on
        jobs.symbol = returns.symbol_a
        and jobs.partner = returns.symbol_b
        and hedges.origin_date = returns.previous_date
