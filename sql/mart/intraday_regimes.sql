-- One row a study, symbol, month and regime of the TAR-GARCH: that regime's own coefficients, and
-- its long-run variance as the paper defines it, without volume. Po and Huang's table 5.
with regimes as (
    select
        fits.study,
        fits.symbol,
        fits.month,
        fits.model,
        regimes.regime,
        coalesce(contains(fits.message, regimes.bound), false) as is_omega_on_bound,
        fits.estimate['omega'] + regimes.shifted * fits.estimate['omega_shift'] as omega,
        fits.estimate['alpha'] + regimes.shifted * fits.estimate['alpha_shift'] as alpha,
        fits.estimate['beta'] + regimes.shifted * fits.estimate['beta_shift'] as beta,
        fits.estimate['volume'] + regimes.shifted * fits.estimate['volume_shift'] as volume_effect
    from core.intraday_fits as fits
    cross join (
        values ('bad_news', 0, 'bound: omega = 0'), ('good_news', 1, 'omega + omega_shift = 0')
    ) as regimes (regime, shifted, bound)
    where fits.model like 'tar%'
)

select
    study,
    symbol,
    month,
    model,
    regime,
    omega,
    alpha,
    beta,
    volume_effect,
    alpha + beta as persistence,
    case
        when persistence < 1 and not is_omega_on_bound then omega / (1 - persistence)
    end as long_run_variance_pct2
from regimes
