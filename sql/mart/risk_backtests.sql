-- One row a symbol, model, horizon, confidence and side: whether breaches are as rare as promised.
-- It has `house` and the baselines `historical` and `riskmetrics`.
--
-- n_obs: The number of periods that do not overlap: at ten days, those from every tenth origin.
-- breach_rate: Breaches as a fraction of those periods.
-- every_origin_breach_rate: Breaches as a fraction of all origins.
with counts as (
    select
        symbol,
        model,
        horizon_days,
        confidence,
        side,
        count(*) filter (is_apart) as n_obs,
        count(*) filter (is_apart and is_breach) as n_breaches,
        avg(is_breach::integer) as every_origin_breach_rate,
        avg(loss_pct / es_pct) filter (is_breach) as shortfall_ratio
    from core.risk_history
    where stage in ('house', 'baselines') and is_breach is not null
    group by symbol, model, horizon_days, confidence, side
)

select
    symbol,
    model,
    horizon_days,
    confidence,
    side,
    n_obs,
    n_breaches,
    n_breaches / n_obs as breach_rate,
    every_origin_breach_rate,
    shortfall_ratio,
    greatest(core.kupiec(n_breaches, n_obs, 1 - confidence), 0) as kupiec_lr,
    core.chi_squared_tail(kupiec_lr, 1) as kupiec_p_value
from counts
where n_obs > 0
