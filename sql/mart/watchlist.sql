-- One row a symbol, in the order in which to look at them this morning. First come the 15 held
-- symbols that moved their books the most. Then come the largest moves, and after every two of them
-- the next largest change of the forecast. Suspect symbols get a fifth as many places as the
-- others. Stale ones come last, but for those without a forecast.
--
-- rank: Its place in that order, from 1.
-- held_share: The position as a fraction of the book's gross value, negative if short, in the book
--   where it weighs the most. Null if no book holds it.
-- return_pct: The log return of origin_date, in percent; for a rate, its change in points. Null if
--   the symbol is behind the others of its market.
-- move_over_var: The size of that return, over the one-day 99% value at risk of its side that stood
--   the day before. It should exceed 1 on two days in a hundred.
-- horizon_days: The outlook's horizon that is nearest to ten days.
-- forecast_change: The forecast over the one issued for the last origin before it, less 1. Null if
--   none was issued in the week before.
-- doubt: stale if it is behind the others or its price seldom changes, or else suspect if it has
--   such a caveat in mart.outlook. Null if neither.
with books as (
    select
        symbol,
        sum(sign(value) * share) as share
    from mart.positions
    group by portfolio, symbol
    having sum(value) != 0
),

held as (
    select
        symbol,
        arg_max(share, (abs(share), share)) as held_share
    from books
    group by symbol
),

doubts as (
    select
        symbol,
        min(split_part(caveat, ':', 1)) as doubt
    from live.caveats
    where side is null and split_part(caveat, ':', 1) in ('stale', 'suspect')
    group by symbol
),

facts as (
    select
        moves.*,
        held.held_share,
        if(moves.is_behind, 'stale', doubts.doubt) as doubt,
        abs(held.held_share * moves.return_pct) as book_move,
        abs(ln(1 + moves.forecast_change)) as change_size
    from core.latest_moves as moves
    left join held on moves.symbol = held.symbol
    left join doubts on moves.symbol = doubts.symbol
),

places as (
    select
        *,
        row_number() over (order by book_move desc, abs(held_share) desc, symbol asc) as held_place,
        row_number() over (alike order by move_over_var desc, symbol asc) as move_place,
        row_number() over (alike order by change_size desc, symbol asc) as change_place,
        least(
            if(move_over_var is null, null, move_place),
            if(change_size is null, null, 2 * change_place)
        ) * if(doubt = 'suspect', 5, 1) as turn
    from facts
    window alike as (partition by doubt)
)

select
    row_number() over (
        order by
            if(held_share is not null and held_place <= 15, held_place, null) asc,
            forecast_vol is null asc,
            doubt is not distinct from 'stale' asc,
            turn asc,
            move_over_var desc,
            symbol asc
    ) as rank,
    symbol,
    origin_date,
    held_share,
    return_pct,
    move_over_var,
    horizon_days,
    forecast_vol,
    forecast_change,
    doubt,
    quote
from places
order by rank
