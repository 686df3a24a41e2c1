-- One row a symbol and day with bars: the nearest monthly contract (YYYYMM) that traded, so an
-- expiring one is kept through its last day. Among contracts named otherwise, the most traded.
-- A weekly contract is never the front.
select
    symbol,
    trade_date,
    contract,
    open,
    close,
    volume
from core.contract_days
where not regexp_full_match(contract, '\d{6}[A-Z]\d')
qualify row_number() over (
    partition by symbol, trade_date
    order by nullif(regexp_extract(contract, '^\d{6}$'), '') nulls last, volume desc, contract asc
) = 1
