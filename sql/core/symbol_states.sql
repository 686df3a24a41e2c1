-- One row a symbol: a text that changes whenever its loads or its settings for the views do.
select loads.symbol, md5((list(loads.load_id order by loads.load_id), any_value(symbols))::varchar) as state,
    max(loads.last_date) - min(loads.first_date) + 1 as n_days
from meta.load_symbols as loads
inner join core.symbols as symbols on loads.symbol = symbols.symbol
group by loads.symbol
