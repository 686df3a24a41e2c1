-- One row a symbol, model and confidence: its breach counts, with the binomial probability of at
-- most as many breaches in the last 250 days.
with terms as (
    select *, unnest(range(n_recent_breaches + 1)) as k from core.breach_counts
)

select * exclude (k),
    sum(exp(lgamma(n_recent + 1) - lgamma(k + 1) - lgamma(n_recent - k + 1) + core.bernoulli_log_likelihood(k, n_recent, rate)))
        over (partition by symbol, model, confidence) as probability
from terms
qualify k = 0
