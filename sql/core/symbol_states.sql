-- One row a symbol: a text that changes whenever its loads or its settings for the views do.
with loads as (
    select
        symbol,
        list(load_id order by load_id)::varchar as load_ids,
        max(last_date) - min(first_date) + 1 as n_days
    from meta.load_symbols
    group by symbol
)

select
    loads.symbol,
    loads.n_days,
    md5(concat_ws(
        '|', loads.load_ids, symbols.market, symbols.days_per_year, symbols.window_start,
        symbols.window_end
    )) as state
from loads
inner join core.symbols as symbols on loads.symbol = symbols.symbol
