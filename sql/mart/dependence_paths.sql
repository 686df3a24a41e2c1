-- One row a pair, family and day, up to the day after the sample: dependence under Patton's
-- dynamics, as known the evening before, in the assets' own sign.
select
    copulas.symbol_a,
    copulas.symbol_b,
    copulas.family,
    paths.trade_date,
    copulas.own_sign * paths.rho as rho,
    copulas.own_sign * paths.tau as tau,
    paths.lower_tail,
    paths.upper_tail,
    if(
        copulas.is_flipped,
        copulas.symbol_a || ' rises as ' || copulas.symbol_b || ' falls',
        'both fall'
    ) as lower_tail_meaning,
    if(
        copulas.is_flipped,
        copulas.symbol_a || ' falls as ' || copulas.symbol_b || ' rises',
        'both rise'
    ) as upper_tail_meaning,
    copulas.is_flipped,
    paths.trade_date > copulas.sample_end as is_forecast,
    copulas.instability
from model.dependence_paths as paths
inner join core.copulas as copulas
    on paths.job_id = copulas.job_id and paths.fit_no = copulas.fit_no
