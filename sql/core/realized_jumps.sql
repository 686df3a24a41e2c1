-- One row a symbol and day with bars: Barndorff-Nielsen and Shephard's test for a jump, in the
-- ratio form with tripower quarticity that Huang and Tauchen found best. It needs ten steps.
with steps as (
    select
        symbol,
        trade_date,
        abs(step_pct) as size,
        abs(lag(step_pct) over in_session) as last_size,
        abs(lag(step_pct, 2) over in_session) as size_before
    from core.realized_steps
    window in_session as (partition by symbol, trade_date, segment order by step)
),

days as (
    select
        symbol,
        trade_date,
        count(*) as n_steps,
        sum(size * size) as variance,
        count(*) * pi() / 2 * avg(size * last_size) as bipower,
        -- The divisor is the cube of E |z|^(4/3).
        count(*) ^ 2 * avg((size * last_size * size_before) ^ (4 / 3))
        / (2 ^ (2 / 3) * gamma(7 / 6) / sqrt(pi())) ^ 3 as tripower
    from steps
    group by symbol, trade_date
)

select
    symbol,
    trade_date,
    case
        when n_steps >= 10 and bipower > 0
            then
                (1 - bipower / variance)
                / sqrt((pi() ^ 2 / 4 + pi() - 5) / n_steps * greatest(1, tripower / bipower ^ 2))
    end as jump_statistic
from days
