-- One row a symbol, model, scheme and horizon: mean losses and their ranks, on origins that all
-- ranked models share, as of the last run. A model with a short history has losses but no rank.
with losses as (
    select
        symbol,
        model,
        scheme,
        horizon_days,
        is_ranked,
        sum(n_obs)::bigint as n_obs,
        max(last_origin_date) as last_origin_date,
        sum(realized_vol) / sum(n_obs) as mean_realized_vol,
        sum(absolute_error) / sum(n_obs) as mae,
        sqrt(sum(squared_error) / sum(n_obs)) as rmse,
        sum(absolute_relative_error) / sum(n_obs) as hmae,
        sqrt(sum(squared_relative_error) / sum(n_obs)) as hrmse,
        sum(qlike) / sum(n_qlike) as qlike
    from cache.loss_totals
    group by symbol, model, scheme, horizon_days, is_ranked
)

select
    symbol,
    model,
    scheme,
    horizon_days,
    n_obs,
    mae,
    rmse,
    hmae,
    hrmse,
    qlike,
    if(is_ranked, rank() over (contest order by mae), null) as mae_rank,
    if(is_ranked, rank() over (contest order by rmse), null) as rmse_rank,
    if(is_ranked, rank() over (contest order by hmae), null) as hmae_rank,
    if(is_ranked, rank() over (contest order by hrmse), null) as hrmse_rank,
    if(is_ranked, rank() over (contest order by qlike), null) as qlike_rank,
    mean_realized_vol,
    last_origin_date
from losses
window contest as (partition by symbol, scheme, horizon_days, is_ranked)
order by symbol, scheme, horizon_days, rmse_rank
