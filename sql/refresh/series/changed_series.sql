-- One row a symbol in `wanted`: the first day on which `new_days` differs from its stored days, and
-- whether any of those changes for a model. `last_date` is the last of them that is made again.
create or replace temp table changed_series as
with old_days as materialized (
    select old.*
    from core.daily_series as old
    inner join wanted on old.symbol = wanted.symbol and old.trade_date >= wanted.write_from
),

both_sides as (
    select
        *,
        1 as side
    from old_days
    union all by name
    select
        new_days.*,
        -1 as side
    from new_days
    semi join old_days on new_days.symbol = old_days.symbol
),

digests as (
    select
        *,
        hash(open, high, low, close, volume, return_pct) as inputs,
        hash(
            inputs, adj_close, left_out, previous_date, basis_step, roll_step, is_after_gap,
            usual_return_pct, gap_return_pct
        ) as all_values
    from both_sides
),

compared as (
    select
        symbol,
        trade_date,
        max(side) = 1 as was_there,
        bool_or(side = 1 and return_pct is not null) as was_read,
        count(*) = 1 or min(all_values) != max(all_values) as has_changed,
        count(return_pct) = 1 or count(return_pct) = 2 and min(inputs) != max(inputs)
            as has_other_inputs
    from digests
    group by symbol, trade_date
)

select
    wanted.symbol,
    max(compared.trade_date) filter (compared.was_there) as last_date,
    if(last_date is null, wanted.write_from, min(compared.trade_date) filter (compared.has_changed))
        as from_date,
    last_date is null or coalesce(
        min(compared.trade_date) filter (compared.has_other_inputs)
        <= max(compared.trade_date) filter (compared.was_read),
        false
    ) as is_rewritten
from wanted
left join compared on wanted.symbol = compared.symbol
group by wanted.symbol, wanted.write_from;
