-- One row a pair and symbol: statistics of its returns in percent, on the pair's dates. Luo's
-- table 4-1.
select stats.symbol as symbol_a, partner as symbol_b, if(subject = 'a', stats.symbol, partner) as symbol,
    value['n_obs']::bigint as n_obs, value['mean'] as mean_pct, value['std_dev'] as std_dev_pct,
    value['skewness'] as skewness, value['excess_kurtosis'] as excess_kurtosis,
    value['jarque_bera'] as jarque_bera, p_value['jarque_bera'] as jarque_bera_p_value,
    value['q_20'] as q_20, p_value['q_20'] as q_20_p_value, value['q2_20'] as q2_20, p_value['q2_20'] as q2_20_p_value,
    value['arch_lm_5'] as arch_lm_5, p_value['arch_lm_5'] as arch_lm_5_p_value, value['adf'] as adf, p_value['adf'] as adf_p_value
from core.statistics as stats
where study = 'dependence' and subject in ('a', 'b')
