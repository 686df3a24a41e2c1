-- One row a current fit, with how it ended and what it was made from. A walk-forward has one for
-- each refit. The daily studies fit returns as fractions; the others fit percent.
select
    fit_id,
    study,
    symbol,
    partner,
    model,
    horizon_days,
    sample_start,
    sample_end,
    n_obs,
    log_likelihood,
    aic,
    bic,
    status,
    message,
    run_id,
    settings,
    code_version,
    input_fingerprint
from core.all_fits
where is_current
