-- What a reader of the live figures should know about the prices behind them.
insert into live.caveats by name
with returns as (
    select
        *,
        list_count([move for move in last_returns if move = 0]) as n_unchanged
    from last_moves
),

notes as (
    select
        returns.symbol,
        unnest([
            case
                when returns.n_returns < 20
                    then format('no forecast: {} returns, and it needs 20', returns.n_returns)
                when returns.n_returns < 250
                    then format(
                        'short: {} returns, so this leans on how other symbols behave',
                        returns.n_returns
                    )
            end,
            case
                when returns.n_unchanged >= if(symbols.quote = 'rate', 15, 5)
                    then format(
                        'stale: the price did not change on {} of the last 20 days',
                        returns.n_unchanged
                    )
            end,
            case
                when symbols.may_be_rate
                    then 'suspect: it looks like a rate, but is taken for a price (see --quote)'
            end,
            case
                when returns.last_left_out > returns.last_date - 30
                    then format(
                        'suspect: the return of {} was left out (mart.left_out_days)',
                        returns.last_left_out
                    )
            end,
            case
                when symbols.row_days > 1
                    then format(
                        'its rows are {} days apart, and a horizon counts rows', symbols.row_days
                    )
                when symbols.week_days = 7 and symbols.days_per_year < 300
                    then format(
                        'suspect: it trades on seven days a week, but {} has {} a year',
                        symbols.market, symbols.days_per_year
                    )
            end
        ]) as caveat
    from returns
    inner join core.symbols as symbols on returns.symbol = symbols.symbol
)

select
    symbol,
    caveat
from notes
where caveat is not null;
