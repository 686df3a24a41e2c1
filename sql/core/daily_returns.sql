-- One row a return that models should see. `previous_date` is null only on the first day of a
-- series that was loaded as returns.
select
    symbol,
    trade_date,
    return_pct,
    volume,
    previous_date
from core.daily_series
where return_pct is not null
