-- One row a study, symbol, model and kept minute: the residual and its conditional variance.
select
    fits.study,
    fits.symbol,
    fits.model,
    date_trunc('month', fits.sample_start)::date as month,
    paths.bar_start,
    paths.residual_pct,
    paths.variance_pct2
from model.intraday_paths as paths
inner join core.all_fits as fits on paths.job_id = fits.job_id and paths.fit_no = fits.fit_no
