-- One row a symbol in `wanted` whose rows are spaced otherwise than core.symbols says: the usual
-- days between them, and the days a week on which its price has moved in its last two years.
--
-- Only a symbol with a weekend's move, or with long steps for half as many rows as were just made,
-- can be other than a daily one of five days a week.
with odd_days as (
    select
        symbol,
        count(*) filter (trade_date - previous_date >= 5) as n_long_steps,
        bool_or(isodow(trade_date) > 5) as has_weekends
    from core.daily_series
    where
        (trade_date - previous_date >= 5 or (trade_date - date '0001-01-01') % 7 >= 5)
        and symbol between $first and $last
    group by symbol
),

made as (
    select
        series,
        count(previous_date) as n_steps
    from kept_days
    group by series
),

doubtful as (
    select wanted.symbol
    from wanted
    inner join odd_days on wanted.symbol = odd_days.symbol
    left join made on wanted.series = made.series
    where odd_days.has_weekends or 2 * odd_days.n_long_steps >= coalesce(made.n_steps, 0)
),

days as (
    select
        days.symbol,
        days.trade_date,
        days.return_pct,
        days.trade_date - days.previous_date as n_days
    from core.daily_series as days
    semi join doubtful on days.symbol = doubtful.symbol
    where days.previous_date is not null
),

steps as (
    select
        symbol,
        count(*) as n_rows,
        median(n_days) as n_days,
        max(trade_date) as last_date
    from days
    group by symbol
),

weekdays as (
    select
        days.symbol,
        count(*) as n_moves,
        max(count(*)) over (partition by days.symbol) as most_moves
    from days
    inner join steps on days.symbol = steps.symbol
    where days.return_pct != 0 and days.trade_date > steps.last_date - 730
    group by days.symbol, isodow(days.trade_date)
),

weeks as (
    select
        symbol,
        count(*) as week_days
    from weekdays
    where n_moves > most_moves / 2 and most_moves >= 2
    group by symbol
)

select
    wanted.symbol,
    case
        when wanted.source = 'bars' or coalesce(steps.n_rows, 0) < 4 or steps.n_days < 5 then 1
        when steps.n_days < 12 then 7
        when steps.n_days < 25 then 14
        when steps.n_days < 75 then 30
        when steps.n_days < 300 then 91
        else 365
    end as found_row_days,
    if(found_row_days = 1, greatest(weeks.week_days, 5), 5) as found_week_days
from wanted
left join steps on wanted.symbol = steps.symbol
left join weeks on wanted.symbol = weeks.symbol
where found_row_days != wanted.row_days or found_week_days != wanted.week_days;
