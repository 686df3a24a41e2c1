-- One row a pair: its copula of least AIC.
select
    symbol_a,
    symbol_b,
    family,
    dynamics,
    mean_rho,
    mean_tau,
    nu,
    log_likelihood,
    aic,
    instability
from mart.copula_fits
where status in ('converged', 'boundary')
qualify row_number() over (partition by symbol_a, symbol_b order by aic, family) = 1
