-- A contract named by its month, as in 202403.
create or replace macro core.is_monthly(contract) as
regexp_full_match(contract, '(19|20)\d\d(0[1-9]|1[0-2])');

-- A contract named as in 202403W1.
create or replace macro core.is_weekly(contract) as regexp_full_match(contract, '\d{6}[A-Z]\d');

-- Sorts a day's contracts with the front first. That is the nearest month with at least a tenth of
-- the busiest contract's volume; among contracts named otherwise, it is the most traded.
create or replace macro core.front_order(contract, volume, most_volume) as (
    coalesce(volume, 0) < coalesce(most_volume, 0) / 10,
    if(core.is_monthly(contract), contract, 'other'),
    -coalesce(volume, -1),
    contract
);
