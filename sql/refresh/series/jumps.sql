-- Suspect jumps. The usual move leaves out the largest neighbour, which is the way back from a
-- typing error.
update kept_days as days
set usual_return_pct = jumps.usual_return_pct
from (
    with blocks as (
        select
            series,
            day_no // 10 as block,
            sum(abs(return_pct)) as total,
            max(abs(return_pct)) as largest
        from kept_days
        group by series, block
    ),

    -- The blocks of ten days on either side are all among the neighbours, and rule most moves out.
    nearby as (
        select
            large.series,
            large.day_no,
            large.return_pct,
            unnest(range(large.day_no - 20, large.day_no + 21)) as other_no
        from kept_days as large
        left join blocks as earlier
            on large.series = earlier.series and large.day_no // 10 - 1 = earlier.block
        left join blocks as later
            on large.series = later.series and large.day_no // 10 + 1 = later.block
        where
            abs(large.return_pct) > if(large.is_rate, 0.5, 5)
            and 40 * abs(large.return_pct) > 15 * (
                coalesce(earlier.total, 0) + coalesce(later.total, 0)
                - coalesce(greatest(earlier.largest, later.largest), 0)
            )
    )

    select
        nearby.series,
        nearby.day_no,
        core.from_step(
            sum(core.to_step(abs(other.return_pct) / 100))
            - core.to_step(max(abs(other.return_pct)) / 100)
        ) * 100 / nullif(count(*) - 1, 0) as usual_return_pct,
        max(abs(nearby.return_pct)) as size_pct
    from nearby
    inner join kept_days as other on nearby.series = other.series and nearby.other_no = other.day_no
    where other.return_pct is not null and nearby.other_no != nearby.day_no
    group by nearby.series, nearby.day_no
) as jumps
where
    days.series = jumps.series
    and days.day_no = jumps.day_no
    and jumps.size_pct > 15 * jumps.usual_return_pct;

-- If the price jumped while it was excluded, the jump is left out too. In a series of returns, the
-- move over the excluded days is unknown.
update kept_days as days
set
    is_after_gap = true,
    return_pct = 100 * days.log_return,
    usual_return_pct = if(days.log_return is null, null, days.usual_return_pct)
from left_out_days as excluded
where
    days.series = excluded.series
    and excluded.reason = 'excluded'
    and excluded.trade_date between days.previous_date and days.trade_date
    and coalesce(days.usual_return_pct, days.log_return) is not null;
