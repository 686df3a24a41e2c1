-- Each chosen symbol's latest day in a study: the last that a walk has covered, or else the last
-- origin of any model.
create or replace temp table latest_days as
with jobs as (
    select jobs.*
    from model.jobs as jobs
    semi join chosen_symbols as chosen on jobs.symbol = chosen.symbol
    where jobs.study = $study and jobs.is_scored and jobs.is_current
),

walked as (
    select
        jobs.symbol,
        max(checkpoints.last_date) as origin_date
    from model.checkpoints as checkpoints
    inner join jobs on checkpoints.job_id = jobs.job_id
    group by jobs.symbol
),

unwalked as (
    select jobs.*
    from jobs
    anti join walked on jobs.symbol = walked.symbol
    where jobs.model != 'targets'
)

select * from walked
union all
select
    unwalked.symbol,
    max(forecasts.origin_date) as origin_date
from model.forecasts as forecasts
inner join unwalked on forecasts.job_id = unwalked.job_id
group by unwalked.symbol;
