-- One row a symbol of the daily study: tests of lambda1 = lambda2 = 0, that is, of exponential
-- weights. The F test is Su, Chiang and Hsu's (table 5), and ignores that the targets overlap.
--
-- wald_p_value: The p-value of the Wald statistic; far too low, as it takes the decay as given. At
--   5% it rejects 77% of samples from a GARCH, whose weights are exponential.
select
    symbol,
    value['r_squared'] as r_squared,
    value['f_exponential'] as f_statistic,
    p_value['f_exponential'] as f_p_value,
    value['wald_exponential'] as wald,
    p_value['wald_exponential'] as wald_p_value
from core.statistics
where study = 'daily' and value['f_exponential'] is not null
