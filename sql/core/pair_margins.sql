-- One row a pair and side: the job that fitted that side's margin.
with sides as (
    select
        jobs.symbol as symbol_a,
        jobs.partner as symbol_b,
        unnest([jobs.symbol, jobs.partner]) as symbol,
        unnest([links.part_a, links.part_b]) as part
    from model.pair_margins as links
    inner join model.jobs as jobs on links.job_id = jobs.job_id
)

select
    sides.symbol_a,
    sides.symbol_b,
    sides.symbol,
    margins.job_id
from sides
inner join model.jobs as margins on sides.symbol = margins.symbol and sides.part = margins.part
where margins.is_current and margins.study = 'dependence'
