-- One row a pair and date on which both have a price: log returns in percent since the last such
-- date.
select
    symbol_a,
    symbol_b,
    trade_date,
    return_a_pct,
    return_b_pct
from core.pair_returns
