-- One row a symbol and GARCH model of the daily study: Ljung-Box tests of its standardized
-- residuals. Su, Chiang and Hsu's table 2.
select
    stats.symbol,
    fits.model,
    stats.value['q_6'] as q_6,
    stats.p_value['q_6'] as q_6_p_value,
    stats.value['q_12'] as q_12,
    stats.p_value['q_12'] as q_12_p_value,
    stats.value['q2_6'] as q2_6,
    stats.p_value['q2_6'] as q2_6_p_value,
    stats.value['q2_12'] as q2_12,
    stats.p_value['q2_12'] as q2_12_p_value
from core.statistics as stats
inner join mart.fits as fits on stats.fit_id = fits.fit_id
where stats.study = 'daily' and fits.model like 'garch%'
