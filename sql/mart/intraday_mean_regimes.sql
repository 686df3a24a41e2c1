-- One row a study, symbol, model and regime of the TAR-GARCH: the means over months. The last row
-- of Po and Huang's table 5.
--
-- long_run_variance_pct2: The mean over the months that have one, in percent squared.
select
    study,
    symbol,
    model,
    regime,
    count(*) as n_months,
    avg(omega) as omega,
    avg(alpha) as alpha,
    avg(beta) as beta,
    avg(volume_effect) as volume_effect,
    avg(persistence) as persistence,
    avg(long_run_variance_pct2) as long_run_variance_pct2
from mart.intraday_regimes
group by study, symbol, model, regime
