-- One row a symbol and day with bars: the contract whose bars count; on the day of a relay, each of
-- them. An expiring one is kept through its last day, if it still trades enough. A weekly contract
-- is never the front.
with candidates as (
    select
        *,
        max(volume) over (partition by symbol, trade_date) as most_volume
    from core.contract_days
    where not core.is_weekly(contract)
)

select
    symbol,
    trade_date,
    contract
from candidates
qualify is_relay or row_number() over (
    partition by symbol, trade_date order by core.front_order(contract, volume, most_volume)
) = 1
