-- A sum of returns or their squares, added as integers, so that the order of the rows cannot move
-- its last digit. Unlike an ordered sum, it can spill to disk.
create or replace macro core.exact_sum(x) as sum((x * 1e24)::hugeint)::double / 1e24;
