-- One row for each of the ten worst past days, and the ten worst fortnights that do not overlap,
-- replayed on a portfolio's latest positions.
--
-- profit: What today's positions would have made, in money.
-- loss_rank: 1 for the worst period of that length.
-- from_date: The day at whose close the period began.
-- to_date: The period's last day.
-- share_missing: The part of today's gross value that had no prices yet, and counts as unmoved.
select
    jobs.symbol as portfolio,
    replays.origin_date,
    replays.horizon_days::integer as horizon_days,
    row_number() over (
        partition by jobs.symbol, replays.horizon_days order by replays.profit, replays.from_date
    ) as loss_rank,
    replays.from_date,
    replays.to_date,
    replays.profit,
    replays.share_missing
from model.book_replays as replays
inner join model.jobs as jobs on replays.job_id = jobs.job_id
