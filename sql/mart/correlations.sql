-- One row a portfolio and ordered pair of its symbols and exchange rates, each with itself too: the
-- forecast from the latest day.
--
-- symbol_a: The first symbol.
-- symbol_b: The second symbol.
select
    jobs.symbol as portfolio,
    pairs.origin_date,
    pairs.symbol_a,
    pairs.symbol_b,
    pairs.correlation_1 as correlation,
    pairs.covariance_1 as covariance,
    pairs.correlation_10 as ten_day_correlation,
    10 * pairs.covariance_10 as ten_day_covariance
from model.book_covariances as pairs
inner join model.jobs as jobs on pairs.job_id = jobs.job_id
