-- One row a symbol with ticks or bars: the market of its latest load.
select
    symbol,
    arg_max(market, load_id) as market
from meta.load_symbols
where market is not null
group by symbol
