-- One row a symbol, model and confidence: the counts behind the tests of value at risk.
with days as (
    select
        *,
        lag(is_breach) over in_time as was_breach,
        count(*) over (partition by symbol, model, confidence) - row_number() over in_time
        < 250 as is_recent
    from mart.value_at_risk
    where is_breach is not null
    window in_time as (partition by symbol, model, confidence order by origin_date)
)

select
    symbol,
    model,
    confidence,
    1 - confidence as rate,
    count(*) as n_obs,
    count(*) filter (is_breach) as n_breaches,
    count(*) filter (not was_breach) as after_calm,
    count(*) filter (is_breach and not was_breach) as breaches_after_calm,
    count(*) filter (was_breach) as after_breach,
    count(*) filter (is_breach and was_breach) as breaches_after_breach,
    count(*) filter (is_recent) as n_recent,
    count(*) filter (is_recent and is_breach) as n_recent_breaches,
    avg(-return_pct / es_pct) filter (is_breach) as shortfall_ratio
from days
group by symbol, model, confidence
