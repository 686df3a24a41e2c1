-- A size times a multiple that is stored as a line, without the digits that mean nothing.
create or replace macro core.times_line(size, base, slope, x) as
round(size * (base::double + slope::double * x), 10);
