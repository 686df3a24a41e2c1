-- One row a trade, or a bar's close, in a spike: up to five prices in a row that are far from those
-- before and after them, which agree.
--
-- price_before: The last price before the spike.
-- price_after: The first price after the spike.
-- is_left_out: True if it stays out of the bars; false if the setting keep_spikes keeps it.
select
    suspects.symbol,
    nullif(suspects.contract, '') as contract,
    suspects.trade_date,
    suspects.traded_at,
    suspects.price,
    suspects.price_before,
    suspects.price_after,
    suspects.load_id,
    suspects.line,
    not symbols.keeps_spikes as is_left_out
from core.suspect_ticks as suspects
inner join core.symbols as symbols on suspects.symbol = symbols.symbol
