-- One row a model, scheme and horizon: its record across symbols. Ranks and ratios are taken
-- within each symbol, so that a volatile one weighs no more than a calm one.
with ranked as (
    select
        symbol,
        model,
        scheme,
        horizon_days,
        qlike_rank,
        rmse_rank,
        mae_rank,
        qlike / min(qlike) over contest as qlike_ratio,
        rmse / min(rmse) over contest as rmse_ratio
    from mart.forecast_accuracy
    where qlike_rank is not null
    window contest as (partition by symbol, scheme, horizon_days)
)

select
    ranked.scheme,
    ranked.horizon_days,
    ranked.model,
    count(*) as n_symbols,
    count(*) filter (ranked.qlike_rank = 1) as n_wins,
    avg(ranked.qlike_rank) as mean_qlike_rank,
    avg(ranked.rmse_rank) as mean_rmse_rank,
    avg(ranked.mae_rank) as mean_mae_rank,
    avg(ranked.qlike_ratio) as mean_qlike_ratio,
    avg(ranked.rmse_ratio) as mean_rmse_ratio,
    sum(sets.is_in_set::integer)::bigint as n_in_confidence_set
from ranked
left join mart.model_confidence_set as sets
    on
        ranked.symbol = sets.symbol
        and ranked.model = sets.model
        and ranked.scheme = sets.scheme
        and ranked.horizon_days = sets.horizon_days
group by ranked.scheme, ranked.horizon_days, ranked.model
order by ranked.scheme, ranked.horizon_days, mean_qlike_rank
