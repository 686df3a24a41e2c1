-- One row a symbol and day with a realized variance: from daily files or, for a symbol that has
-- none there, from its bars. Only bars give a quarticity.
select
    loaded.symbol,
    loaded.trade_date,
    1e4 * arg_max(loaded.value, loaded.load_id) as rv_pct2,
    null::double as quarticity_pct4
from raw.daily_prices as loaded
anti join core.excluded_days as excluded
    on loaded.symbol = excluded.symbol and loaded.trade_date = excluded.trade_date
where loaded.measure = 'variance'
group by loaded.symbol, loaded.trade_date
union all
select
    bars.symbol,
    bars.trade_date,
    bars.rv_pct2,
    bars.quarticity_pct4
from core.realized_sums as bars
anti join raw.daily_prices as loaded on bars.symbol = loaded.symbol and loaded.measure = 'variance'
