-- The house model's job of each chosen symbol.
create or replace temp table house_jobs as
select
    jobs.job_id,
    jobs.symbol
from model.jobs as jobs
semi join chosen_symbols as chosen on jobs.symbol = chosen.symbol
where jobs.is_current and jobs.stage = 'house' and jobs.model = 'house';
