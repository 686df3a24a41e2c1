-- A calm series may jump without reaching the size of a suspect jump, as a cash fund does on the
-- day of a dividend that its prices lack. Such a move in the last 20 days is a caveat too.
insert into live.caveats by name
with surprises as (
    select
        *,
        abs(return_pct - median(return_pct) over (partition by symbol)) as size_pct
    from last_returns
    where return_pct != 0
),

compared as (
    select
        *,
        size_pct / nullif(avg(size_pct) over (partition by symbol), 0) as times_usual
    from surprises
)

select
    symbol,
    format(
        'suspect: its move on {} was {:.0f} times the usual',
        arg_max(trade_date, times_usual), max(times_usual)
    ) as caveat
from compared
where moves_back <= 20 and times_usual > 15 and usual_return_pct is null
group by symbol;
