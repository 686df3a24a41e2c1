-- One row a study, symbol, month and model: Engle and Ng's regression of the squared standardized
-- residual on the sign and size of the one before. Po and Huang's table 4.
select
    fits.study,
    fits.symbol,
    fits.month,
    fits.model,
    stats.value['bias_constant'] as bias_constant,
    stats.value['sign_bias'] as sign_bias,
    stats.p_value['sign_bias'] as sign_bias_p_value,
    stats.value['negative_size_bias'] as negative_size_bias,
    stats.p_value['negative_size_bias'] as negative_size_bias_p_value,
    stats.value['positive_size_bias'] as positive_size_bias,
    stats.p_value['positive_size_bias'] as positive_size_bias_p_value,
    stats.value['joint_bias'] as joint_bias,
    stats.p_value['joint_bias'] as joint_bias_p_value
from core.intraday_fits as fits
inner join core.statistics as stats on fits.fit_id = stats.fit_id
