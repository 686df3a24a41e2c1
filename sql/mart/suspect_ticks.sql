-- One row a trade whose price is far from those before and after it, which agree. It stays in the
-- bars. Far is ten times the lower quartile of that day's price changes, from 1% to 5%.
select
    symbol,
    nullif(contract, '') as contract,
    trade_date,
    traded_at,
    price,
    price_before,
    price_after,
    load_id,
    line
from core.suspect_ticks
