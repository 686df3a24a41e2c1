-- One row a fit of any run.
select
    fits.fit_id,
    jobs.job_id,
    fits.fit_no,
    fits.run_id,
    fits.is_current,
    jobs.study,
    jobs.symbol,
    nullif(jobs.partner, '') as partner,
    jobs.part,
    fits.model,
    fits.horizon_days,
    fits.sample_start,
    fits.sample_end,
    fits.n_obs,
    fits.log_likelihood,
    fits.aic,
    fits.bic,
    fits.status,
    fits.message,
    jobs.settings,
    jobs.code_version,
    fits.input_fingerprint
from model.fits as fits
inner join model.jobs as jobs on fits.job_id = jobs.job_id
