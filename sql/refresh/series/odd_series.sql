-- The symbols whose warnings may have changed: all but those that have only gained days
-- like any other, each the day after the last or a Monday after a Friday, and not stale.
select changed.symbol
from changed_series as changed
inner join wanted on changed.symbol = wanted.symbol
inner join stale_symbols as stale on changed.symbol = stale.symbol
where
    coalesce(least(stale.from_date, changed.from_date) <= changed.last_date, true)
    or wanted.row_days != 1 or wanted.week_days != 5
union
select days.symbol
from kept_days as today
inner join wanted as days on today.series = days.series
inner join changed_series as changed
    on days.symbol = changed.symbol and today.trade_date > changed.last_date
left join kept_days as day_before
    on today.series = day_before.series and today.day_no - 1 = day_before.day_no
where
    today.return_pct is null
    or today.return_pct = 0 and day_before.return_pct = 0
    or today.usual_return_pct is not null
    or isodow(today.trade_date) > 5
    or today.trade_date - today.previous_date != if(isodow(today.trade_date) = 1, 3, 1)
union
select new_days.symbol
from new_days
inner join changed_series as changed
    on new_days.symbol = changed.symbol and new_days.trade_date > changed.last_date
where new_days.left_out is not null
order by symbol;
