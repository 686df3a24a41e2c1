-- One row a portfolio and each symbol or exchange rate that it has ever held.
with named as (
    select
        portfolio,
        load_id,
        unnest([instrument, regexp_replace(fx, '^1/', '')]) as symbol
    from core.positions
),

loaded as (
    select
        symbol,
        max(load_id) as load_id
    from meta.load_symbols
    group by symbol
)

select
    named.portfolio,
    named.symbol,
    count(loaded.load_id) > 0 as is_loaded,
    max(greatest(named.load_id, loaded.load_id)) as last_load_id
from named
left join loaded on named.symbol = loaded.symbol
where named.symbol != ''
group by named.portfolio, named.symbol
