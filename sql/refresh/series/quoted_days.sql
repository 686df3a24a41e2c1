-- One row a symbol in `wanted` and day from `read_from` on: the day's prices, from daily files or
-- else from bars, and the sums so far of the steps that are not returns. It starts as the table
-- that loaded_days.sql leaves, and the rows of contracts give way to the front contract's.
alter table quoted_days add column basis_steps bigint default 0;
alter table quoted_days add column roll_steps bigint default 0;
alter table quoted_days add column blind_rolls bigint default 0;

create or replace temp table contract_rows as
select
    series,
    contract,
    trade_date,
    open,
    high,
    low,
    close,
    volume,
    log_return,
    null as relay_gap
from quoted_days
where contract != ''
union all
select
    wanted.series,
    days.contract,
    days.trade_date,
    days.open,
    days.high,
    days.low,
    days.close,
    days.volume,
    null as log_return,
    days.relay_gap
from core.contract_days as days
inner join wanted
    on days.symbol = wanted.symbol and days.trade_date >= wanted.read_from
where wanted.source = 'bars' and (not days.is_relay or days.relay_gap is not null);

-- At a roll, the gap between the contracts is measured at the day before's close. If the new
-- contract has no price then, the day's return starts at its open; without an open, it is unknown.
insert into quoted_days by name
with candidates as (
    select
        contracts.*,
        max(contracts.volume)
            over (partition by contracts.series, contracts.trade_date)
            as most_volume
    from contract_rows as contracts
    anti join quoted_days as plain
        on
            contracts.series = plain.series
            and contracts.trade_date = plain.trade_date
            and plain.contract = ''
    where not core.is_weekly(contracts.contract)
),

fronts as (
    select * exclude (most_volume)
    from candidates
    qualify row_number() over (
        partition by series, trade_date order by core.front_order(contract, volume, most_volume)
    ) = 1
),

neighbours as (
    select
        *,
        lag(trade_date) over by_date as previous_date,
        lag(contract) over by_date as previous_contract,
        lag(close) over by_date as previous_close
    from fronts
    window by_date as (partition by series order by trade_date)
),

rolls as (
    select
        today.*,
        today.contract != today.previous_contract and today.close is not null as is_roll,
        core.to_step(coalesce(
            today.relay_gap, ln(coalesce(day_before.close, today.open) / today.previous_close)
        )) as gap
    from neighbours as today
    left join contract_rows as day_before
        on
            today.series = day_before.series
            and today.contract = day_before.contract
            and today.previous_date = day_before.trade_date
)

select
    series,
    '' as contract,
    trade_date,
    open,
    high,
    low,
    close,
    close as adj_close,
    volume,
    log_return,
    0 as basis_steps,
    coalesce(sum(gap) filter (is_roll) over so_far, 0) as roll_steps,
    count(*) filter (is_roll and gap is null) over so_far as blind_rolls
from rolls
window so_far as (partition by series order by trade_date);

delete from quoted_days
where contract != '';

update quoted_days as days
set basis_steps = coalesce(sums.steps, 0)
from (
    select
        days.series,
        days.trade_date,
        sum(sum(steps.step)) over (partition by days.series order by days.trade_date) as steps
    from quoted_days as days
    inner join wanted on days.series = wanted.series
    semi join core.basis_steps as any_step on wanted.symbol = any_step.symbol
    left join core.basis_steps as steps
        on wanted.symbol = steps.symbol and days.trade_date = steps.trade_date
    group by days.series, days.trade_date
) as sums
where days.series = sums.series and days.trade_date = sums.trade_date;
