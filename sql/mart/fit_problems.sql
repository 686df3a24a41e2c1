-- One row a current fit that failed, was skipped or sits on a bound.
select
    fit_id,
    study,
    symbol,
    partner,
    model,
    horizon_days,
    sample_start,
    sample_end,
    status,
    message
from mart.fits
where status != 'converged'
