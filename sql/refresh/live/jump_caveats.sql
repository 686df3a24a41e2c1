-- A suspect jump of the last year is a caveat on all of a symbol's figures. An older one is a
-- caveat on the losing side's risk, at horizons from `from_horizon` on, if it makes up over a
-- fifth of the 99% shortfall.
--
-- The risk holds the jump as a multiple of the forecast at its time, up to 15 daily volatilities.
-- It fills one place in the tail of 1,260 days, and ten places in that of 2,520 ten-day periods.
insert into live.caveats by name
with jumps as (
    select
        days.symbol,
        jobs.job_id,
        days.trade_date,
        days.return_pct,
        if(days.return_pct < 0, 'long', 'short') as side,
        date_diff('day', days.trade_date, latest.origin_date) / 365.25 as years_ago,
        format(
            'suspect: a jump of {} on {} weighs on this (mart.suspect_jumps)',
            core.move_text(days.return_pct, symbols.quote), days.trade_date
        ) as caveat
    from core.daily_series as days
    inner join core.symbols as symbols on days.symbol = symbols.symbol
    inner join live.outlook as latest on days.symbol = latest.symbol
    inner join house_jobs as jobs on days.symbol = jobs.symbol
    where days.usual_return_pct is not null
),

weights as (
    select
        jumps.*,
        risk.horizon_days,
        (moves.times_var - 1) * risk.var_pct * if(risk.horizon_days = 1, 1 / 12.6, 10 / 25.2)
        / risk.es_pct as share_of_shortfall
    from jumps
    inner join live.risk as risk on jumps.symbol = risk.symbol and jumps.side = risk.side
    inner join model.large_moves as moves
        on
            jumps.job_id = moves.job_id and jumps.trade_date = moves.end_date
            and risk.horizon_days = moves.horizon_days
    where
        risk.confidence = 0.99
        and jumps.years_ago > 1 and jumps.years_ago <= if(risk.horizon_days = 1, 5, 10)
)

select
    symbol,
    null as side,
    1 as from_horizon,
    arg_max(caveat, abs(return_pct)) as caveat
from jumps
where years_ago <= 1
group by symbol
union all
select
    symbol,
    side,
    min(horizon_days) as from_horizon,
    arg_min(caveat, (horizon_days, -share_of_shortfall)) as caveat
from weights
where share_of_shortfall > 0.2
group by symbol, side;
