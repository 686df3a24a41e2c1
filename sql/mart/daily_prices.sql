-- One row a symbol and trading day: the current price, in the file's currency. Futures have the
-- prices of their front contract, and a symbol with no daily file those of its bars. The days in
-- mart.left_out_days are not here.
--
-- close: The last price, as loaded. Null for a series that was loaded as returns.
-- adj_close: The close adjusted for splits, dividends and rolls. Null if the series has none; an
--   index from 100 if it was loaded as returns.
-- open: The first price, as loaded and on the basis of close. Null if unknown.
-- high: The highest price, as loaded and on the basis of close. Null if unknown.
-- low: The lowest price, as loaded and on the basis of close. Null if unknown.
select
    symbol,
    trade_date,
    close,
    adj_close,
    volume,
    open,
    high,
    low
from core.daily_prices
