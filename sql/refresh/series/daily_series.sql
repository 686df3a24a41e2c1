-- Write each symbol's days from the first that has changed. So a night only adds rows.
delete from core.daily_series as old
using changed_series as changed
where
    old.symbol = changed.symbol and old.trade_date >= changed.from_date
    and changed.from_date <= changed.last_date;

insert into core.daily_series by name
select new_days.*  -- noqa: AM04
from new_days
inner join changed_series as changed
    on new_days.symbol = changed.symbol and new_days.trade_date >= changed.from_date
order by new_days.symbol, new_days.trade_date;

merge into core.series_editions as editions
using changed_series as changed on editions.symbol = changed.symbol
when matched and changed.is_rewritten then update set edition = uuid()
when not matched then insert values (changed.symbol, uuid());
