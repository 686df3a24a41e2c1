-- The chosen symbols' targets in a study, with the origins that their sums cover and can keep.
with kept as (
    select scored.*
    from core.scored_origins as scored
    anti join core.stale_scores as stale on scored.symbol = stale.symbol and scored.study = stale.study
)

select
    targets.symbol,
    targets.target_id,
    targets.horizon_days,
    targets.days_per_year,
    targets.first_day_no,
    kept.first_day_no as first_summed,
    kept.last_day_no as last_summed
from core.targets as targets
semi join chosen_symbols as chosen on targets.symbol = chosen.symbol
left join kept on targets.target_id = kept.target_id
where targets.study = $study
order by targets.symbol, targets.horizon_days;
