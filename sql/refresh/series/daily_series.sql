-- Writes core.daily_series for the symbols in `wanted`, from `write_from` on. The days between
-- `read_from` and then only give the rules their context. Days that are as they were stay in place.
create or replace temp table new_days as
select * from core.daily_series  -- noqa: AM04
limit 0;

insert into new_days by name
with days as (
    select
        series,
        trade_date,
        open,
        high,
        low,
        close,
        adj_close,
        volume,
        previous_date,
        basis_step,
        roll_step,
        is_after_gap,
        return_pct,
        gap_return_pct,
        usual_return_pct
    from kept_days
    union all by name
    select
        days.series,
        days.trade_date,
        days.open,
        days.high,
        days.low,
        days.close,
        days.adj_close,
        days.volume,
        left_out.reason as left_out
    from quoted_days as days
    inner join left_out_days as left_out
        on days.series = left_out.series and days.trade_date = left_out.trade_date
    union all by name
    select
        unpriced.series,
        unpriced.trade_date,
        arg_max_null(unpriced.close, coalesce(unpriced.volume, 0)) as close,
        max(unpriced.volume) as volume,
        'not positive' as left_out
    from unpriced_days as unpriced
    anti join quoted_days as days
        on unpriced.series = days.series and unpriced.trade_date = days.trade_date
    group by unpriced.series, unpriced.trade_date
),

named as (
    select
        wanted.symbol,
        days.*
    from days
    inner join wanted on days.series = wanted.series and days.trade_date >= wanted.write_from
)

select * exclude (series)
from named;

-- One row a symbol: the first day that is not as it was, and whether a day is only added then.
create or replace temp table changed_series as
with old_days as (
    select old.*
    from core.daily_series as old
    inner join wanted on old.symbol = wanted.symbol and old.trade_date >= wanted.write_from
),

compared as (
    select
        coalesce(new_days.symbol, old_days.symbol) as symbol,
        coalesce(new_days.trade_date, old_days.trade_date) as trade_date,
        old_days.symbol is not null as was_there,
        new_days is distinct from old_days as has_changed  -- noqa: RF02
    from new_days
    full join old_days
        on new_days.symbol = old_days.symbol and new_days.trade_date = old_days.trade_date
)

select
    symbol,
    min(trade_date) filter (has_changed) as from_date,
    coalesce(from_date > max(trade_date) filter (was_there), false) as has_only_grown
from compared
group by symbol
having from_date is not null;

delete from core.daily_series as old
using changed_series as changed
where
    old.symbol = changed.symbol and old.trade_date >= changed.from_date
    and not changed.has_only_grown;

insert into core.daily_series
select new_days.*
from new_days
inner join changed_series as changed
    on new_days.symbol = changed.symbol and new_days.trade_date >= changed.from_date
order by new_days.symbol, new_days.trade_date;

merge into core.series_editions as editions
using changed_series as changed on editions.symbol = changed.symbol
when matched and not changed.has_only_grown then update set edition = uuid()
when not matched then insert values (changed.symbol, uuid());
