-- One row a symbol and day: from daily files or, for a symbol that has none, from its bars.
select
    symbol,
    trade_date,
    close,
    adj_close,
    volume
from core.loaded_closes
union all
select
    symbol,
    trade_date,
    close,
    adj_close,
    volume
from core.bar_closes
