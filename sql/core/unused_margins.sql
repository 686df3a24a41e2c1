-- One row a current margin that no pair refers to.
select jobs.job_id
from model.jobs as jobs
anti join core.pair_margins as used on jobs.job_id = used.job_id
where jobs.is_current and jobs.study = 'dependence' and jobs.partner = ''
