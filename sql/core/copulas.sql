-- One row a pair, family and dynamics. `own_sign` turns a flipped pair's dependence back.
select
    fits.fit_id,
    fits.job_id,
    fits.fit_no,
    fits.symbol as symbol_a,
    fits.partner as symbol_b,
    copulas.family,
    copulas.dynamics,
    fits.sample_end,
    fits.n_obs,
    fits.log_likelihood,
    fits.aic,
    fits.bic,
    fits.status,
    fits.message,
    copulas.rho,
    copulas.tau,
    copulas.instability,
    links.is_flipped,
    if(links.is_flipped, -1, 1) as own_sign
from model.copulas as copulas
inner join core.all_fits as fits on copulas.job_id = fits.job_id and copulas.fit_no = fits.fit_no
inner join model.pair_margins as links on copulas.job_id = links.job_id
