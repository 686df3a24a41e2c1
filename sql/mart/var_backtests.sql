-- One row a symbol, model and confidence: whether breaches are as rare as promised (Kupiec), and
-- independent (Christoffersen), and the Basel zone of the last 250 days.
with counts as (
    -- The binomial probability of at most as many breaches as there were in the last 250 days.
    select
        *,
        list_sum([
            core.binomial_probability(k, n_recent, rate) for k in range(n_recent_breaches + 1)
        ]) as probability
    from core.breach_counts
),

ratios as (
    select
        *,
        core.kupiec(n_breaches, n_obs, rate) as kupiec,
        breaches_after_calm + breaches_after_breach as later_breaches,
        2 * (
            core.bernoulli_log_likelihood(
                breaches_after_calm, after_calm, breaches_after_calm / after_calm
            )
            + core.bernoulli_log_likelihood(
                breaches_after_breach, after_breach, breaches_after_breach / after_breach
            )
            - core.bernoulli_log_likelihood(later_breaches, n_obs - 1, later_breaches / (n_obs - 1))
        ) as independence
    from counts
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
    case
        when n_recent < 250 then null
        when n_recent_breaches = 0 or probability < 0.95 then 'green'
        when probability < 0.9999 then 'yellow'
        else 'red'
    end as basel_zone
from ratios
