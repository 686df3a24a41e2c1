-- One row a pair: Johansen's trace test on the price levels, with a constant and one lag. Luo's
-- table 4-2.
--
-- slope: In the relation price_a = intercept + slope price_b.
-- intercept: In the relation price_a = intercept + slope price_b, in the first symbol's currency.
select
    jobs.symbol as symbol_a,
    jobs.partner as symbol_b,
    tests.n_obs,
    tests.trace,
    tests.critical_value,
    tests.trace > tests.critical_value as is_cointegrated,
    tests.slope,
    tests.intercept
from model.cointegration as tests
inner join model.jobs as jobs on tests.job_id = jobs.job_id
