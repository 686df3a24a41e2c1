-- One row a symbol, model, scheme and horizon: mean losses and their ranks, as of the last run. The
-- ranked models have a forecast at every origin; one that lacks some has losses but no rank.
--
-- std_realized_vol: The standard deviation of the realized volatility, as an annualized fraction.
with losses as (
    select
        symbol,
        model,
        scheme,
        horizon_days,
        sum(n_obs)::bigint as n_obs,
        max(last_origin_date) as last_origin_date,
        sum(realized_vol) / sum(n_obs) as mean_realized_vol,
        sqrt(
            abs(sum(realized_variance) - sum(realized_vol) * mean_realized_vol)
            / nullif(sum(n_obs) - 1, 0)
        ) as std_realized_vol,
        sum(absolute_error) / sum(n_obs) as mae,
        sqrt(sum(squared_error) / sum(n_obs)) as rmse,
        sum(absolute_relative_error) / sum(n_obs) as hmae,
        sqrt(sum(squared_relative_error) / sum(n_obs)) as hrmse,
        sum(qlike) / nullif(sum(n_qlike), 0) as qlike
    from core.loss_totals
    group by symbol, model, scheme, horizon_days
),

contests as (
    select
        *,
        n_obs = max(n_obs) over (partition by symbol, scheme, horizon_days) as is_ranked
    from losses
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
    last_origin_date,
    std_realized_vol
from contests
window contest as (partition by symbol, scheme, horizon_days, is_ranked)
order by symbol, scheme, horizon_days, rmse_rank
