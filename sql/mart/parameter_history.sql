-- One row a parameter of each fit of any run, replaced ones too.
select
    fits.run_id,
    runs.started_at_utc,
    fits.is_current,
    fits.fit_id,
    fits.study,
    fits.symbol,
    fits.partner,
    fits.model,
    fits.horizon_days,
    fits.sample_start,
    fits.sample_end,
    fits.status,
    params.parameter,
    params.estimate,
    params.std_error,
    params.p_value
from core.all_fits as fits
inner join model.parameters as params on fits.job_id = params.job_id and fits.fit_no = params.fit_no
inner join meta.runs as runs on fits.run_id = runs.run_id
