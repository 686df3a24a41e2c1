-- One row a study, symbol, model and kept minute. QLIKE is written ln h + e²/h, which differs by a
-- term common to the models and allows a residual of zero.
select
    fits.study,
    fits.symbol,
    fits.job_id,
    fits.model,
    paths.position,
    date_trunc('month', fits.sample_start)::date as month,
    paths.residual_pct * paths.residual_pct as squared_residual,
    ln(paths.variance_pct2) + squared_residual / paths.variance_pct2 as qlike
from model.intraday_paths as paths
inner join core.all_fits as fits on paths.job_id = fits.job_id and paths.fit_no = fits.fit_no
