-- One row a pair, family and day, up to the day after the sample: the minimum-variance hedge,
-- rho times the ratio of conditional volatilities. Its parameters are in-sample.
with volatilities as (
    select
        margins.symbol_a,
        margins.symbol_b,
        paths.trade_date,
        sqrt(any_value(paths.variance_pct2) filter (margins.symbol = margins.symbol_a))
            as vol_a_pct,
        sqrt(any_value(paths.variance_pct2) filter (margins.symbol = margins.symbol_b)) as vol_b_pct
    from core.pair_margins as margins
    inner join model.margin_paths as paths on margins.job_id = paths.job_id
    group by margins.symbol_a, margins.symbol_b, paths.trade_date
)

select
    paths.symbol_a,
    paths.symbol_b,
    paths.family,
    paths.trade_date,
    paths.rho * vols.vol_a_pct / vols.vol_b_pct as hedge_ratio,
    paths.rho,
    vols.vol_a_pct,
    vols.vol_b_pct,
    paths.is_forecast
from mart.dependence_paths as paths
inner join volatilities as vols
    on
        paths.symbol_a = vols.symbol_a
        and paths.symbol_b = vols.symbol_b
        and paths.trade_date = vols.trade_date
