-- One row a symbol, horizon and ranked model of the walk-forward: Hansen, Lunde and Nason's set of
-- models that cannot be told from the best, by QLIKE. It is made anew every 21 days.
--
-- p_value: The largest significance level at which the model stays in the set. At 5%, one of four
--   equally good models is left out in 6 to 8% of samples.
select
    jobs.symbol,
    sets.model,
    'walk_forward' as scheme,
    sets.horizon_days::integer as horizon_days,
    sets.p_value,
    sets.p_value > 0.1 as is_in_set
from model.confidence_sets as sets
inner join model.jobs as jobs on sets.job_id = jobs.job_id
