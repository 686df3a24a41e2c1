-- One row a daily price that a later file changed: the old and the new value, and their files.
with versions as (
    select
        prices.symbol,
        prices.trade_date,
        prices.load_id,
        loads.file_name,
        prices.close,
        prices.adj_close,
        lag(prices.load_id) over by_load as old_load_id,
        lag(loads.file_name) over by_load as old_file_name,
        lag(prices.close) over by_load as old_close,
        lag(prices.adj_close) over by_load as old_adj_close
    from raw.daily_prices as prices
    inner join meta.loads as loads on prices.load_id = loads.load_id
    where prices.measure = 'price'
    window
        by_load as (
            partition by prices.symbol, prices.contract, prices.trade_date order by prices.load_id
        )
)

select
    symbol,
    trade_date,
    close,
    adj_close,
    load_id,
    file_name,
    old_close,
    old_adj_close,
    old_load_id,
    old_file_name
from versions
where close != old_close or adj_close != old_adj_close
