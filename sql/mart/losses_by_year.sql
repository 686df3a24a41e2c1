-- One row a symbol, model, scheme, horizon and year of origin: mean losses, as of the last run.
select symbol, model, scheme, horizon_days, year, n_obs,
    absolute_error / n_obs as mae, sqrt(squared_error / n_obs) as rmse,
    absolute_relative_error / n_obs as hmae, sqrt(squared_relative_error / n_obs) as hrmse,
    totals.qlike / n_qlike as qlike,
    if(is_ranked, rank() over (contest order by totals.qlike), null) as qlike_rank
from cache.loss_totals as totals
window contest as (partition by symbol, scheme, horizon_days, year, is_ranked)
