-- The chosen symbols' last 250 moves, and the unchanged days among them. For most symbols those lie
-- within 400 days of the last, so only the others are read whole.
create or replace temp table series_spans as
with spans as (
    select
        days.symbol,
        count(days.return_pct) as n_returns,
        max(days.trade_date) as last_date,
        max(days.trade_date) filter (
            days.left_out in ('spike', 'halt', 'not positive') or days.is_after_gap
        ) as last_left_out
    from core.daily_series as days
    semi join chosen_symbols as chosen on days.symbol = chosen.symbol
    group by days.symbol
),

lively as (
    select days.symbol
    from core.daily_series as days
    inner join spans on days.symbol = spans.symbol
    where days.return_pct != 0 and spans.last_date - days.trade_date < 400
    group by days.symbol
    having count(*) >= 250
)

select
    spans.*,
    if(lively.symbol is null, 1000000, 400) as days_to_read
from spans
left join lively on spans.symbol = lively.symbol;

create or replace temp table last_returns as
select
    days.symbol,
    days.trade_date,
    days.return_pct,
    days.usual_return_pct,
    row_number() over from_last as days_back,
    count(nullif(days.return_pct, 0)) over from_last as moves_back
from core.daily_series as days
inner join series_spans as spans on days.symbol = spans.symbol
where days.return_pct is not null and spans.last_date - days.trade_date < spans.days_to_read
window from_last as (partition by days.symbol order by days.trade_date desc rows unbounded preceding)
qualify moves_back <= 250;
