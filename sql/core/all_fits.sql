-- One row a fit of any run. A job has fewer than a thousand fits.
select
    jobs.job_id * 1000 + fits.fit_no as fit_id,
    jobs.job_id,
    fits.fit_no,
    jobs.run_id,
    jobs.is_current,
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
    jobs.input_fingerprint
from model.fits as fits
inner join model.jobs as jobs on fits.job_id = jobs.job_id
