-- One row a symbol, model, scheme, horizon and year of origin: the sums behind every mean loss.
-- Each run stores it in `cache`, which keeps the leaderboard quick.
with totals as (
    select
        symbol,
        model,
        target_id,
        year(origin_date)::integer as year,
        count(*) as n_obs,
        max(origin_date) as last_origin_date,
        sum(realized_vol) as realized_vol,
        sum(abs(error)) as absolute_error,
        sum(error * error) as squared_error,
        sum(abs(1 - ratio)) as absolute_relative_error,
        sum((1 - ratio) * (1 - ratio)) as squared_relative_error,
        sum(qlike) as qlike,
        count(qlike) as n_qlike
    from core.forecast_losses
    group by symbol, model, target_id, year
)

select
    totals.symbol,
    totals.model,
    totals.year,
    totals.n_obs,
    totals.last_origin_date,
    totals.realized_vol,
    totals.absolute_error,
    totals.squared_error,
    totals.absolute_relative_error,
    totals.squared_relative_error,
    totals.qlike,
    totals.n_qlike,
    targets.scheme,
    targets.horizon_days::integer as horizon_days,
    coalesce(coverage.is_ranked, true) as is_ranked
from totals
inner join core.targets as targets on totals.target_id = targets.target_id
left join core.forecast_coverage as coverage
    on
        totals.symbol = coverage.symbol
        and totals.target_id = coverage.target_id
        and totals.model = coverage.model
