-- A calm series may jump without reaching the size of a suspect jump, as a cash fund does on the
-- day of a dividend that its prices lack. Such a move in the last 20 days is a caveat too.
insert into live.caveats by name
with centres as materialized (
    select
        *,
        list_median(moves) as centre
    from last_moves
),

usual as materialized (
    select
        *,
        nullif(list_avg([abs(move - centre) for move in moves]), 0) as usual_size
    from centres
),

compared as (
    select
        symbol,
        unnest(move_dates) as trade_date,
        abs(unnest(moves[1:20]) - centre) / usual_size as times_usual
    from usual
)

select
    compared.symbol,
    format(
        'suspect: its move on {} was {:.0f} times the usual',
        arg_max(compared.trade_date, compared.times_usual), max(compared.times_usual)
    ) as caveat
from compared
anti join core.daily_series as jumps
    on
        compared.symbol = jumps.symbol and compared.trade_date = jumps.trade_date
        and jumps.usual_return_pct is not null
where compared.times_usual > 15
group by compared.symbol;
