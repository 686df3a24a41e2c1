-- One row a symbol, model and confidence: the binomial probability of at most as many breaches
-- as there were in the last 250 days.
with terms as (
    select
        *,
        unnest(range(n_recent_breaches + 1)) as k
    from core.breach_counts
)

select
    symbol,
    model,
    confidence,
    sum(exp(
        lgamma(n_recent + 1) - lgamma(k + 1) - lgamma(n_recent - k + 1)
        + core.bernoulli_log_likelihood(k, n_recent, rate)
    )) as probability
from terms
group by symbol, model, confidence
