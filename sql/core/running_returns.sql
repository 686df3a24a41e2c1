-- One row a symbol, study, group of up to four horizons and day of the study's sample: the sums so
-- far of the returns and their squares, and the centre that a realized volatility is taken around.
-- Returns are summed as whole steps of 1e-12 percent, so their differences lose no digit.
--
-- In-sample, the centre is the whole sample's mean, as in the paper. In the walk-forward it is the
-- mean up to the origin, so that a realized volatility never changes once its horizon has ended.
with numbered as (
    select
        *,
        (row_number() over (partition by symbol, study order by horizon_days) - 1) // 4 as group_no
    from core.targets
),

samples as (
    select
        symbol,
        study = 'daily' as is_in_sample,
        min(target_id) as sample_id,
        any_value(days_per_year) as days_per_year,
        any_value(from_date) as from_date,
        any_value(to_date) as to_date,
        min(horizon_days, 4) as horizons
    from numbered
    group by symbol, study, group_no
)

select
    returns.symbol,
    samples.sample_id,
    samples.is_in_sample,
    samples.days_per_year,
    samples.horizons[1] as horizon_1,
    samples.horizons[2] as horizon_2,
    samples.horizons[3] as horizon_3,
    samples.horizons[4] as horizon_4,
    returns.trade_date,
    (returns.return_pct * 1e12)::bigint as steps,
    sum(steps) over so_far as total,
    sum(steps::hugeint * steps) over so_far as squares,
    if(
        samples.is_in_sample,
        sum(steps) over whole / count(*) over whole,
        total / row_number() over so_far
    )::bigint as centre
from core.daily_returns as returns
inner join samples on returns.symbol = samples.symbol
where returns.trade_date between samples.from_date and samples.to_date
window
    in_order as (
        partition by returns.symbol, samples.is_in_sample, samples.sample_id
        order by returns.trade_date
    ),
    so_far as (in_order rows unbounded preceding),
    whole as (in_order rows between unbounded preceding and unbounded following)
