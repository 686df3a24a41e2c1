-- One row a call of `volhouse exclude`, also after it was undone.
--
-- exclusion_id: Numbers the exclusions in the order in which they were made.
-- from_time: The first instant left out, in the exchange's time.
-- to_time: The last instant left out, in the exchange's time.
-- has_times: True if it covers only ticks and bars; false if it covers whole trading days.
-- reason: What the user gave as --reason.
-- excluded_at_utc: When it was made.
-- undone_at_utc: When it was undone. Null while it holds.
select
    exclusion_id,
    symbol,
    from_time,
    to_time,
    has_times,
    reason,
    excluded_at_utc,
    undone_at_utc
from meta.exclusions
