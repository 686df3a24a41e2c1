-- One row a spike in `price_changes`: one to five prices in a row that are far from the prices
-- before and after them, while those two lie within a fifth of that distance of each other.
--
-- Far is over `least_distance`, and over ten times the median of the 20 moves before; if
-- `looks_ahead`, of the 20 moves after as well. With fewer than five such moves, far is 25%. A move
-- on over three times the usual volume is real.
--
-- `price_changes` has one row for each price that differs from the one before it. `position`
-- counts all the prices of a series, `change_no` only these, and `level` is the log price.
-- A row that `is_padding` stands in for the price after the last, with a `least_distance` to match.
create or replace temp table spikes as
with large_moves as (
    select
        *,
        level - move as level_before,
        unnest(range(1, 6)) as n_changes
    from price_changes
    where abs(move) > least_distance
),

round_trips as (
    select
        away.series,
        away.change_no,
        away.n_changes,
        away.position as first_position,
        back.position - 1 as last_position,
        away.level_before,
        back.level as level_after,
        if(back.is_padding, back.least_distance, away.least_distance) as least_distance,
        away.looks_ahead
    from large_moves as away
    inner join price_changes as back
        on away.series = back.series and away.change_no + away.n_changes = back.change_no
    where
        back.position - away.position <= 5
        and abs(back.move) > away.least_distance
        and abs(back.level - away.level_before) < abs(away.move) / 5
),

-- Near the start of a series, later moves stand in for the earlier ones that it lacks.
nearby as (
    select
        *,
        unnest(range(-20, n_changes + if(looks_ahead, 21, greatest(22 - change_no, 0)))) as shift
    from round_trips
),

measured as (
    select
        nearby.series,
        nearby.first_position,
        nearby.last_position,
        nearby.level_before,
        nearby.level_after,
        nearby.least_distance,
        nearby.shift,
        other.level,
        abs(other.move) as move_size,
        other.volume,
        nearby.shift between 0 and nearby.n_changes - 1 as is_inside,
        nearby.shift > nearby.n_changes as is_after
    from nearby
    inner join price_changes as other
        on nearby.series = other.series and nearby.change_no + nearby.shift = other.change_no
),

judged as (
    select
        series,
        first_position,
        last_position,
        level_before,
        level_after,
        least_distance,
        min(least(abs(level - level_before), abs(level - level_after))) filter (is_inside)
            as distance,
        count(move_size) filter (shift < 0 or is_after) as n_moves,
        greatest(median(move_size) filter (shift < 0), median(move_size) filter (is_after))
            as usual_move,
        median(level) filter (not is_inside and abs(shift) <= 7) as usual_level,
        max(volume) filter (is_inside) > 3 * median(nullif(volume, 0)) filter (not is_inside)
            as is_busy
    from measured
    group by series, first_position, last_position, level_before, level_after, least_distance
)

select
    series,
    level_before,
    level_after,
    unnest(range(first_position, last_position + 1)) as position
from judged
where
    distance > greatest(least_distance, if(n_moves < 5, 0.25, 10 * usual_move))
    and abs(level_after - level_before) < distance / 5
    -- Good prices between two spikes look like a spike too, but from an unusual level.
    and abs(level_before - usual_level) < distance / 3
    -- No volume makes a tenfold price real.
    and (is_busy is not true or distance > 2);
