-- One row a loaded daily price, with the factors that put it on the basis of the latest load.
with loaded as (
    select distinct
        prices.load_id,
        prices.symbol,
        prices.trade_date
    from raw.daily_prices as prices
    semi join raw.daily_rebases as rebases on prices.symbol = rebases.symbol
),

steps as (
    select
        loaded.load_id,
        loaded.symbol,
        loaded.trade_date,
        rebases.load_id as step,
        rebases.price,
        if(loaded.trade_date <= rebases.pivot_date, rebases.factor_before, rebases.factor_after)
            as factor
    from loaded
    inner join raw.daily_rebases as rebases
        on loaded.symbol = rebases.symbol and loaded.load_id < rebases.load_id
),

factors as (
    select
        load_id,
        symbol,
        trade_date,
        product(factor order by step) filter (price = 'close') as close_factor,
        product(factor order by step) filter (price = 'adj_close') as adj_close_factor
    from steps
    group by load_id, symbol, trade_date
)

select
    prices.load_id,
    prices.symbol,
    prices.trade_date,
    prices.close,
    prices.volume,
    prices.close * coalesce(factors.close_factor, 1) as scaled_close,
    prices.adj_close * coalesce(factors.adj_close_factor, 1) as scaled_adj_close
from raw.daily_prices as prices
left join factors
    on
        prices.symbol = factors.symbol
        and prices.load_id = factors.load_id
        and prices.trade_date = factors.trade_date
