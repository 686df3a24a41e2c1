-- One row a portfolio, date, instrument, exchange rate and measure. The latest load for a date
-- holds all of that date's positions, and an undated load replaces everything before it.
with loaded as (
    select
        *,
        max(load_id) over (partition by portfolio, position_date) as last_load_id,
        max(if(position_date is null, load_id, 0)) over (partition by portfolio) as undated_load_id
    from raw.positions
)

select
    portfolio,
    position_date,
    instrument,
    fx,
    measure,
    load_id,
    count(*) as n_rows,
    sum(amount order by line) as amount
from loaded
where load_id = last_load_id and load_id >= undated_load_id
group by portfolio, position_date, instrument, fx, measure, load_id
