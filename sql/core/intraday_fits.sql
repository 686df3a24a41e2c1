-- One row a current, usable fit of the intraday studies.
select
    fit_id,
    job_id,
    study,
    symbol,
    model,
    log_likelihood,
    message,
    estimate,
    date_trunc('month', sample_start)::date as month,
    estimate['alpha'] + estimate['beta'] as persistence
from core.estimates
where study in ('intraday', 'intraday_raw')
