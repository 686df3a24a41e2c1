-- One row a study, symbol, month and nested pair of models: the likelihood-ratio test. Coefficients
-- are bounded at zero, which makes the p-value cautious.
--
-- p_value: The chi-squared p-value of the rival.
with ratios as (
    select
        larger.study,
        larger.symbol,
        larger.month,
        pairs.model,
        pairs.rival,
        pairs.degrees as degrees_of_freedom,
        2 * (larger.log_likelihood - smaller.log_likelihood) as likelihood_ratio
    from core.nested_models as pairs
    inner join core.intraday_fits as larger on pairs.model = larger.model
    inner join core.intraday_fits as smaller
        on pairs.rival = smaller.model and larger.job_id = smaller.job_id
)

select
    study,
    symbol,
    month,
    model,
    rival,
    likelihood_ratio,
    degrees_of_freedom,
    core.chi_squared_tail(likelihood_ratio, degrees_of_freedom) as p_value
from ratios
