-- The sum of squared distances from a centre, given the count, the sum and the sum of squares.
create or replace macro core.squares_around(centre, n, total, squares) as
(squares - centre * (2 * total - n * centre::hugeint))::double;
