-- One row a symbol and day with a return: what a daily model may read. A model asks for any column
-- after the return by its name.
select
    returns.symbol,
    returns.trade_date,
    returns.return_pct,
    returns.volume,
    measures.rv_pct2 / 10000 as realized_variance
from core.daily_returns as returns
left join core.daily_realized_variance as measures
    on returns.symbol = measures.symbol and returns.trade_date = measures.trade_date
