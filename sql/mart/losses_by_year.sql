-- One row a symbol, model, scheme, horizon and year of origin: mean losses, as of the last run.
with contests as (
    select
        *,
        n_obs = max(n_obs) over (partition by symbol, scheme, horizon_days, year) as is_ranked
    from core.loss_totals
)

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
    totals.qlike / nullif(totals.n_qlike, 0) as qlike,
    if(totals.is_ranked, rank() over (contest order by totals.qlike), null) as qlike_rank
from contests as totals
window contest as (partition by symbol, scheme, horizon_days, year, is_ranked)
