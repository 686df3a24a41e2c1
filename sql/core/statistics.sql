-- One row a series or fit that was tested, with maps from the statistics' names to their values.
select
    jobs.job_id,
    jobs.study,
    jobs.symbol,
    jobs.partner,
    stats.subject,
    jobs.job_id * 1000 + stats.fit_no as fit_id,
    map(list(stats.statistic), list(stats.value)) as value,
    map(list(stats.statistic), list(stats.p_value)) as p_value
from model.statistics as stats
inner join model.jobs as jobs on stats.job_id = jobs.job_id
group by jobs.job_id, jobs.study, jobs.symbol, jobs.partner, stats.subject, stats.fit_no
