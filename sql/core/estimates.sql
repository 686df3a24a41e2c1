-- One row a current, usable fit, with maps from its parameters' names to their values.
select
    fits.fit_id,
    fits.job_id,
    fits.fit_no,
    fits.study,
    fits.symbol,
    fits.part,
    fits.model,
    fits.sample_start,
    fits.n_obs,
    fits.log_likelihood,
    fits.message,
    map(list(params.parameter), list(params.estimate)) as estimate,
    map(list(params.parameter), list(params.std_error)) as std_error
from core.all_fits as fits
inner join model.parameters as params on fits.job_id = params.job_id and fits.fit_no = params.fit_no
where fits.is_current and fits.status in ('converged', 'boundary')
group by
    fits.fit_id,
    fits.job_id,
    fits.fit_no,
    fits.study,
    fits.symbol,
    fits.part,
    fits.model,
    fits.sample_start,
    fits.n_obs,
    fits.log_likelihood,
    fits.message
