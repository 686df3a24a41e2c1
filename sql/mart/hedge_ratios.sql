-- One row a pair, family and day, from the 21st up to the day after the sample: the
-- minimum-variance hedge, as known the evening before. It comes from the method of the backtest,
-- and so is the same for every family; only copula_hedge_ratio is not.
--
-- rho: The correlation that goes with the hedge: hedge_ratio = rho vol_a_pct / vol_b_pct.
-- copula_hedge_ratio: For research: the copula's rho times the ratio of its margins' volatilities,
--   with in-sample parameters. Null if the copula has no fit, or tips or rings.
with volatility_ratios as (
    select
        margins.symbol_a,
        margins.symbol_b,
        paths.trade_date,
        sqrt(
            any_value(paths.variance_pct2) filter (margins.symbol = margins.symbol_a)
            / any_value(paths.variance_pct2) filter (margins.symbol = margins.symbol_b)
        ) as ratio
    from core.pair_margins as margins
    inner join model.margin_paths as paths on margins.job_id = paths.job_id
    group by margins.symbol_a, margins.symbol_b, paths.trade_date
),

hedges as (
    select
        jobs.symbol as symbol_a,
        jobs.partner as symbol_b,
        paths.trade_date,
        paths.hedge_ratio,
        paths.multi_day_hedge_ratio,
        paths.rho,
        paths.vol_a_pct,
        paths.vol_b_pct,
        paths.trade_date = max(paths.trade_date) over (partition by jobs.symbol, jobs.partner)
            as is_forecast
    from model.hedge_paths as paths
    inner join model.jobs as jobs on paths.job_id = jobs.job_id
)

select
    hedges.symbol_a,
    hedges.symbol_b,
    copulas.family,
    hedges.trade_date,
    hedges.hedge_ratio,
    hedges.rho,
    hedges.vol_a_pct,
    hedges.vol_b_pct,
    hedges.is_forecast,
    case
        when copulas.instability is null then copulas.own_sign * paths.rho * ratios.ratio
    end as copula_hedge_ratio,
    hedges.multi_day_hedge_ratio
from hedges
inner join core.copulas as copulas
    on hedges.symbol_a = copulas.symbol_a and hedges.symbol_b = copulas.symbol_b
left join model.dependence_paths as paths
    on
        copulas.job_id = paths.job_id
        and copulas.fit_no = paths.fit_no
        and hedges.trade_date = paths.trade_date
left join volatility_ratios as ratios
    on
        hedges.symbol_a = ratios.symbol_a
        and hedges.symbol_b = ratios.symbol_b
        and hedges.trade_date = ratios.trade_date
where copulas.dynamics = 'patton'
