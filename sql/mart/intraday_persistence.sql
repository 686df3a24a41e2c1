-- One row a study, symbol and month: GARCH's persistence without and with lagged volume. Po and
-- Huang's table 3.
select
    plain.study,
    plain.symbol,
    plain.month,
    plain.estimate['alpha'] as alpha,
    plain.estimate['beta'] as beta,
    plain.persistence,
    stats.value['q_10'] as q_10,
    stats.p_value['q_10'] as q_10_p_value,
    stats.value['q2_10'] as q2_10,
    stats.p_value['q2_10'] as q2_10_p_value,
    fuller.estimate['alpha'] as alpha_with_volume,
    fuller.estimate['beta'] as beta_with_volume,
    fuller.persistence as persistence_with_volume,
    fuller.estimate['volume'] as volume_effect,
    100 * (1 - fuller.persistence / nullif(plain.persistence, 0)) as persistence_fall_pct
from core.intraday_fits as plain
inner join core.statistics as stats on plain.fit_id = stats.fit_id
left join core.intraday_fits as fuller
    on plain.job_id = fuller.job_id and fuller.model = 'garch_volume'
where plain.model = 'garch'
