-- One row a chosen symbol: how far its series reaches, its last 20 returns and its last 250 moves,
-- latest first. For most symbols those lie within 400 days, so only the others are read whole.
create or replace temp table last_moves as
with spans as (
    select
        days.symbol,
        count(days.return_pct) as n_returns,
        max(days.trade_date) as last_date,
        max(days.trade_date) filter (
            days.left_out in ('spike', 'halt', 'not positive') or days.is_after_gap
        )
            as last_left_out
    from core.daily_series as days
    group by days.symbol
),

starts as (
    select
        spans.symbol,
        if(count(days.symbol) >= 250, spans.last_date - 400, date '0001-01-01') as first_date
    from spans
    semi join chosen_symbols as chosen on spans.symbol = chosen.symbol
    left join core.daily_series as days
        on
            spans.symbol = days.symbol
            and days.trade_date >= spans.last_date - 400
            and days.return_pct != 0
    group by spans.symbol, spans.last_date
),

lists as (
    select
        days.symbol,
        max_by(days.return_pct, days.trade_date, 20) as last_returns,
        max_by(days.return_pct, days.trade_date, 250) filter (days.return_pct != 0) as moves,
        max(days.trade_date, 20) filter (days.return_pct != 0) as move_dates
    from core.daily_series as days
    inner join starts on days.symbol = starts.symbol and days.trade_date >= starts.first_date
    where days.return_pct is not null
    group by days.symbol
)

select
    spans.*,
    lists.last_returns,
    lists.moves,
    lists.move_dates
from spans
semi join chosen_symbols as chosen on spans.symbol = chosen.symbol
left join lists on spans.symbol = lists.symbol;
