-- One row a symbol and trading day: the current price, in the file's currency. A symbol with ticks
-- or bars and no daily file has the closes of its front contract.
select
    symbol,
    trade_date,
    close,
    adj_close,
    volume
from core.daily_prices
