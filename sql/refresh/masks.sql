-- Where the load in the variable `load_id` overlaps an earlier load's ticks, one of them gives way.
--
-- A load that restates a session replaces all of it. One that covers a part replaces that part;
-- as a file may be cut in the middle of a stamp, whichever has more trades keeps the stamp at
-- each end. Loads that only touch are two halves of one session, and both stay whole.
insert into raw.masks
with spans as (
    select
        spans.*,
        -- Tables have no folder, and share a name without being versions of one another.
        nullif(loads.file_name, loads.path) as file_name,
        count(*) over whole_file as n_contracts,
        min(spans.first_utc) over whole_file as file_first_utc,
        max(spans.last_utc) over whole_file as file_last_utc,
        least(epoch_us(spans.last_utc - spans.first_utc) // 100, 60000000) as slack_us
    from raw.spans as spans
    inner join meta.loads as loads on spans.load_id = loads.load_id
    window whole_file as (partition by spans.load_id, spans.trade_date, spans.session)
),

pairs as (
    select
        earlier.load_id as earlier_id,
        later.load_id as later_id,
        later.symbol,
        later.contract,
        earlier.first_utc as earlier_first,
        earlier.last_utc as earlier_last,
        later.first_utc,
        later.last_utc,
        later.first_utc <= earlier.first_utc + to_microseconds(earlier.slack_us)
        and later.last_utc >= earlier.last_utc - to_microseconds(earlier.slack_us)
        or (later.first_utc = earlier.first_utc or later.last_utc = earlier.last_utc)
        and (
            coalesce(later.file_name = earlier.file_name, false)
            or later.n_contracts > 1
            and later.file_first_utc <= earlier.file_first_utc
            and later.file_last_utc >= earlier.file_last_utc
        ) as restates
    from spans as later
    inner join spans as earlier
        on
            later.symbol = earlier.symbol
            and later.contract = earlier.contract
            and later.session = earlier.session
            and later.load_id > earlier.load_id
            and later.first_utc <= earlier.last_utc
            and later.last_utc >= earlier.first_utc
    where
        later.load_id = getvariable('load_id')
        and not (
            (later.first_utc = earlier.last_utc or later.last_utc = earlier.first_utc)
            and later.first_utc < later.last_utc
            and earlier.first_utc < earlier.last_utc
        )
),

ends_kept as (
    select
        pairs.earlier_id,
        pairs.later_id,
        pairs.symbol,
        pairs.contract,
        ticks.stamp_utc
    from pairs
    inner join tape.raw.runs as runs
        on pairs.symbol = runs.symbol and pairs.contract = runs.contract
    inner join tape.raw.ticks as ticks on runs.run_id = ticks.run_id
    where
        not pairs.restates
        and runs.load_id in (pairs.earlier_id, pairs.later_id)
        and ticks.stamp_utc in (pairs.first_utc, pairs.last_utc)
    group by pairs.earlier_id, pairs.later_id, pairs.symbol, pairs.contract, ticks.stamp_utc
    having count_if(runs.load_id = pairs.earlier_id) > count_if(runs.load_id = pairs.later_id)
)

select
    pairs.earlier_id,
    pairs.later_id,
    pairs.symbol,
    pairs.contract,
    case
        when pairs.restates then pairs.earlier_first
        else coalesce(at_first.stamp_utc + interval 1 microsecond, pairs.first_utc)
    end as from_utc,
    case
        when pairs.restates then pairs.earlier_last
        else coalesce(at_last.stamp_utc - interval 1 microsecond, pairs.last_utc)
    end as to_utc
from pairs
left join ends_kept as at_first
    on
        (pairs.earlier_id, pairs.symbol, pairs.contract, pairs.first_utc)
        = (at_first.earlier_id, at_first.symbol, at_first.contract, at_first.stamp_utc)
left join ends_kept as at_last
    on
        (pairs.earlier_id, pairs.symbol, pairs.contract, pairs.last_utc)
        = (at_last.earlier_id, at_last.symbol, at_last.contract, at_last.stamp_utc)
union all
select
    later_id,
    earlier_id,
    symbol,
    contract,
    stamp_utc as from_utc,
    stamp_utc as to_utc
from ends_kept;
