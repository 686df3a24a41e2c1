-- One row a job, horizon, confidence and side: Du and Escanciano's tests of expected shortfall.
with periods as (
    select
        outcomes.job_id,
        jobs.symbol,
        jobs.study,
        outcomes.horizon_days,
        outcomes.probability,
        lag(outcomes.probability, 1) over in_time as lag_1,
        lag(outcomes.probability, 2) over in_time as lag_2,
        lag(outcomes.probability, 3) over in_time as lag_3,
        lag(outcomes.probability, 4) over in_time as lag_4
    from model.risk_outcomes as outcomes
    inner join model.jobs as jobs on outcomes.job_id = jobs.job_id
    window in_time as (
        partition by jobs.study, jobs.symbol, outcomes.job_id, outcomes.horizon_days
        order by outcomes.origin_date
    )
),

violations as (
    -- A short position loses in the upper tail, which abs(1 - probability) turns into the lower.
    select
        periods.job_id,
        periods.symbol,
        periods.study,
        periods.horizon_days,
        sides.side,
        levels.confidence,
        1 - levels.confidence as rate,
        core.excess_violation(abs(sides.worst - periods.probability), rate) as h,
        core.excess_violation(abs(sides.worst - periods.lag_1), rate) as h_1,
        core.excess_violation(abs(sides.worst - periods.lag_2), rate) as h_2,
        core.excess_violation(abs(sides.worst - periods.lag_3), rate) as h_3,
        core.excess_violation(abs(sides.worst - periods.lag_4), rate) as h_4
    from periods
    cross join (values ('long', 0), ('short', 1)) as sides (side, worst)
    cross join (values (0.95e0), (0.975e0), (0.99e0)) as levels (confidence)
)

select
    job_id,
    symbol,
    study,
    horizon_days::integer as horizon_days,
    confidence,
    side,
    count(*) as n_obs,
    avg(h) + rate / 2 as mean_violation,
    avg(h) * sqrt(n_obs / (rate * (1 / 3 - rate / 4))) as unconditional,
    -- With no violation at all, every product is the same and says nothing.
    case
        when max(h) > min(h)
            then
                n_obs * (avg(h * h_1) ^ 2 + avg(h * h_2) ^ 2 + avg(h * h_3) ^ 2 + avg(h * h_4) ^ 2)
                / avg(h * h) ^ 2
    end as conditional
from violations
group by job_id, symbol, study, horizon_days, confidence, side, rate
