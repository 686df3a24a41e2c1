-- For spikes.sql. A close that its day's volume and range confirm must be much further out. Later
-- days have no say in what is usual, so that they cannot undo a finding.
create or replace temp table price_changes as
select
    series,
    change_no,
    position,
    level,
    move,
    volume,
    if(is_confirmed, 0.25, 0.05) as least_distance,
    false as is_padding,
    false as looks_ahead
from screened_days
where not is_unchanged and level is not null;
