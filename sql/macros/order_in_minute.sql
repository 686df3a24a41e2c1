-- Orders the ticks of one run within a minute, as one number: by stamp, then as in the file.
create or replace macro core.order_in_minute(stamp, place) as
epoch_us(stamp) % 60000000 * 100000000000 + place;

-- Orders the minutes of several runs, as one number: by one of their stamps, then by the other,
-- which is within a minute of it, then by run. DuckDB is far slower to order by all three.
create or replace macro core.order_of_minutes(stamp, other_stamp, run_order) as
epoch_us(stamp)::hugeint * 1000000000000000000
+ (epoch_us(other_stamp) - epoch_us(stamp)) * 1000000000 + run_order;
