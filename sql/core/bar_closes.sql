-- One row a symbol and day: the front contract's close, for symbols without daily files.
-- adj_close leaves out the gap between contracts at each roll. The gap is measured at the day
-- before's close; if the new contract has no bars then, the roll day's return starts at its open.
with fronts as (
    select
        fronts.*,
        lag(fronts.trade_date) over by_date as previous_date,
        lag(fronts.contract) over by_date as previous_contract,
        lag(fronts.close) over by_date as previous_close
    from core.front_contracts as fronts
    anti join meta.load_symbols as daily on fronts.symbol = daily.symbol and daily.market is null
    window by_date as (partition by fronts.symbol order by fronts.trade_date)
),

rolls as (
    select
        fronts.*,
        case
            when fronts.contract != fronts.previous_contract
                then fronts.previous_close / coalesce(day_before.close, fronts.open)
            else 1
        end as roll_factor
    from fronts
    left join core.contract_days as day_before
        on
            fronts.symbol = day_before.symbol
            and fronts.contract = day_before.contract
            and fronts.previous_date = day_before.trade_date
)

-- Rounded, so that the order of multiplication cannot move an earlier day's last digit.
select
    symbol,
    trade_date,
    close,
    volume,
    close
    * round(product(roll_factor) over (partition by symbol order by trade_date), 12) as adj_close
from rolls
