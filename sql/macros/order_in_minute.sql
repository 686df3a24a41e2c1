-- Orders the ticks of one load within a minute, as one number: by stamp, then as in the file.
create or replace macro core.order_in_minute(stamp, sequence) as
epoch_us(stamp) % 60000000 * 100000000000 + sequence;
