-- One row a study and symbol: the means over months, and the fall between those means. The last
-- row of Po and Huang's table 3.
select
    months.study,
    months.symbol,
    count(*) as n_months,
    avg(months.persistence) as persistence,
    avg(months.persistence_with_volume) as persistence_with_volume,
    avg(months.volume_effect) as volume_effect,
    100 * (
        1 - sum(months.persistence_with_volume)
        / sum(months.persistence) filter (months.persistence_with_volume is not null)
    ) as persistence_fall_pct
from mart.intraday_persistence as months
group by months.study, months.symbol
