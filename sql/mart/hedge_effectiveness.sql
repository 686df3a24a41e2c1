-- One row a pair: the share of the first asset's variance that each walk-forward hedge removed,
-- on the same days.
select
    symbol_a,
    symbol_b,
    count(*) as n_obs,
    1 - var_samp(hedged_return_pct) / var_samp(return_a_pct) as variance_removed,
    1 - var_samp(static_hedged_return_pct) / var_samp(return_a_pct) as static_variance_removed
from mart.walk_forward_hedges
where hedged_return_pct is not null
group by symbol_a, symbol_b
