-- One row a symbol, study, horizon and origin whose horizon has ended: the root of the annualized
-- mean of r² over the next horizon_days days, where r is the log return less a centre.
--
-- In-sample, the centre is the whole sample's mean, as in the paper. In the walk-forward it is the
-- mean up to the origin, so that a realized volatility never changes once its horizon has ended.
-- Returns are summed as whole steps of 1e-12 percent, which loses no digit to cancellation.
with samples as (
    select distinct
        symbol,
        study,
        from_date,
        to_date
    from core.targets
),

days as (
    select
        returns.symbol,
        samples.study,
        returns.trade_date,
        (returns.return_pct * 1e12)::bigint as steps,
        row_number() over so_far as day_no,
        sum(steps) over so_far as total,
        sum(steps::hugeint * steps) over so_far as squares,
        if(
            samples.study = 'daily',
            sum(steps) over whole / count(*) over whole,
            total / day_no
        )::bigint as centre
    from core.daily_returns as returns
    inner join samples on returns.symbol = samples.symbol
    where returns.trade_date between samples.from_date and samples.to_date
    window
        in_order as (partition by returns.symbol, samples.study order by returns.trade_date),
        so_far as (in_order rows unbounded preceding),
        whole as (in_order rows between unbounded preceding and unbounded following)
),

ahead as (
    select
        days.symbol,
        days.study,
        targets.target_id,
        targets.horizon_days,
        targets.days_per_year,
        days.trade_date as origin_date,
        days.centre::hugeint as centre,
        lead(days.total, targets.horizon_days) over in_order - days.total as total,
        lead(days.squares, targets.horizon_days) over in_order - days.squares as squares
    from days
    inner join core.targets as targets on days.symbol = targets.symbol and days.study = targets.study
    window in_order as (
        partition by days.symbol, days.study, targets.horizon_days order by days.day_no
    )
)

select
    symbol,
    study,
    target_id,
    horizon_days,
    origin_date,
    sqrt(
        (squares - centre * (2 * total - horizon_days * centre))::double
        * days_per_year / horizon_days
    ) / 1e14 as realized_vol
from ahead
where total is not null
