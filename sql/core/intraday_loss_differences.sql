-- One row a nested pair of intraday models, loss and minute: the larger's loss less the smaller's.
-- QLIKE is written ln h + e²/h, which differs by a common term and allows a residual of zero.
with losses as (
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
)

select
    larger.study,
    larger.symbol,
    larger.month,
    pairs.model,
    pairs.rival,
    larger.position,
    unnest(['squared_residual', 'qlike']) as loss,
    unnest([larger.squared_residual - smaller.squared_residual, larger.qlike - smaller.qlike])
        as difference
from core.nested_models as pairs
inner join losses as larger on pairs.model = larger.model
inner join losses as smaller
    on
        pairs.rival = smaller.model
        and larger.symbol = smaller.symbol
        and larger.job_id = smaller.job_id
        and larger.position = smaller.position
