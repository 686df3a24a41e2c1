-- One row a symbol, model, scheme, horizon and year of origin: mean losses, as of the last run.
select
    totals.symbol,
    totals.model,
    totals.scheme,
    totals.horizon_days,
    totals.year,
    totals.n_obs,
    totals.absolute_error / totals.n_obs as mae,
    sqrt(totals.squared_error / totals.n_obs) as rmse,
    totals.absolute_relative_error / totals.n_obs as hmae,
    sqrt(totals.squared_relative_error / totals.n_obs) as hrmse,
    totals.qlike / totals.n_qlike as qlike,
    if(totals.is_ranked, rank() over (contest order by totals.qlike), null) as qlike_rank
from cache.loss_totals as totals
window contest as (partition by symbol, scheme, horizon_days, year, is_ranked)
