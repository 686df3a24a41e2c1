-- What the bars of the days in `changed_days` are made from: the main session's rows that count.
create or replace temp view trades as
select ticks.*
from tape.raw.ticks as ticks
semi join changed_days as days on ticks.symbol = days.symbol and ticks.trade_date = days.trade_date
semi join meta.loads as loads on ticks.load_id = loads.load_id
anti join raw.masks as masks
    on
        ticks.load_id = masks.load_id
        and ticks.symbol = masks.symbol
        and ticks.contract = masks.contract
        and ticks.stamp_utc between masks.from_utc and masks.to_utc
where ticks.segment >= 0 and ticks.kind = 0;

-- The latest load has each minute. A flat bar without volume is padding, not a trade.
create or replace temp view loaded_bars as
with stamped as (
    select
        bars.*,
        date_trunc('minute', bars.stamp_utc - to_microseconds(bars.is_end_stamped::int))
            as minute_utc
    from tape.raw.bars as bars
    semi join changed_days as days
        on bars.symbol = days.symbol and bars.trade_date = days.trade_date
    semi join meta.loads as loads on bars.load_id = loads.load_id
    where bars.segment >= 0 and bars.kind = 0
)

select *
from stamped
qualify
    load_id = max(load_id) over (partition by symbol, contract, minute_utc)
    and (volume is distinct from 0 or high > low);
