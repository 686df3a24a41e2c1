-- One row a pair, family and dynamics. Luo's table 4-7. The psi are as estimated, so for a flipped
-- pair they describe minus the first return; mean_rho and mean_tau are in the assets' own sign.
--
-- upper_psi1: For sjc, psi1 of the upper tail. psi1 itself is then the lower tail's.
-- upper_psi2: For sjc, psi2 of the upper tail.
-- upper_psi3: For sjc, psi3 of the upper tail.
select
    copulas.symbol_a,
    copulas.symbol_b,
    copulas.family,
    copulas.dynamics,
    copulas.n_obs,
    fits.estimate['psi1'] as psi1,
    fits.estimate['psi2'] as psi2,
    fits.estimate['psi3'] as psi3,
    fits.estimate['nu'] as nu,
    copulas.log_likelihood,
    copulas.aic,
    copulas.bic,
    copulas.status,
    copulas.message,
    copulas.is_flipped,
    copulas.own_sign * copulas.rho as mean_rho,
    copulas.own_sign * copulas.tau as mean_tau,
    fits.std_error['psi1'] as psi1_std_error,
    fits.std_error['psi2'] as psi2_std_error,
    fits.std_error['psi3'] as psi3_std_error,
    fits.std_error['nu'] as nu_std_error,
    copulas.fit_id,
    copulas.instability,
    fits.estimate['upper_psi1'] as upper_psi1,
    fits.estimate['upper_psi2'] as upper_psi2,
    fits.estimate['upper_psi3'] as upper_psi3
from core.copulas as copulas
left join core.estimates as fits on copulas.fit_id = fits.fit_id and fits.study = 'dependence'
