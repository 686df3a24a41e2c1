-- A step is a change in the log price, in whole units of 1e-15. Sums of steps are exact, so a step
-- cannot move the last digit of a return that does not span it.
create or replace macro core.to_step(log_change) as (log_change * 1e15)::bigint;

create or replace macro core.from_step(step) as step::double / 1e15;
