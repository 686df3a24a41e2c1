-- One row a symbol, model and confidence: whether breaches are as rare as promised (Kupiec), and
-- independent (Christoffersen), and the Basel zone of the last 250 days.
with ratios as (
    select
        *,
        core.kupiec(n_breaches, n_obs, rate) as kupiec,
        core.independence(breaches_after_calm, after_calm, breaches_after_breach, after_breach)
            as independence
    from core.breach_counts
)

select
    symbol,
    model,
    confidence,
    n_obs,
    n_breaches,
    n_breaches / n_obs as breach_rate,
    shortfall_ratio,
    greatest(kupiec, 0) as kupiec_lr,
    core.chi_squared_tail(kupiec, 1) as kupiec_p_value,
    greatest(independence, 0) as independence_lr,
    core.chi_squared_tail(independence, 1) as independence_p_value,
    kupiec_lr + independence_lr as christoffersen_lr,
    core.chi_squared_tail(christoffersen_lr, 2) as christoffersen_p_value,
    n_recent_breaches,
    core.basel_zone(n_recent_breaches, n_recent, rate) as basel_zone
from ratios
