-- One row a pair, symbol and lag: the correlogram of its returns on the pair's dates. Luo's figure
-- 4-5.
--
-- lag_days: How many common dates lie between the two returns.
-- autocorrelation: The correlation of returns that are this far apart.
-- partial_autocorrelation: The same, with the returns in between held fixed.
select
    jobs.symbol as symbol_a,
    jobs.partner as symbol_b,
    if(lags.side = 'a', jobs.symbol, jobs.partner) as symbol,
    lags.lag_days,
    lags.autocorrelation,
    lags.partial_autocorrelation
from model.correlograms as lags
inner join model.jobs as jobs on lags.job_id = jobs.job_id
