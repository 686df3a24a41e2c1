-- Orders the ticks of one run within a minute, as one number: by stamp, then as in the file.
create or replace macro core.order_in_minute(stamp, place) as
epoch_us(stamp) % 60000000 * 100000000000 + place;
