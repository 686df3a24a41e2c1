-- Twice the overlap of the targets, as Bartlett weights halve it; at least Newey and West's
-- (1994) rule.
create or replace macro core.newey_west_lags(n_obs, horizon) as
greatest(2 * (horizon - 1), floor(4 * power(n_obs / 100, 2 / 9)))::integer;

-- Row t's part of the Newey-West sum of products of two series x and y that each add up to zero.
-- The Bartlett-weighted sum of autocovariances equals the sum of products of moving sums over
-- lags + 1 rows, divided by lags + 1. So it needs only running sums, now and lags + 1 rows ago;
-- the second term stands for the windows that reach past the last row.
create or replace macro core.newey_west_part(x_now, x_ago, y_now, y_ago, rows_left, lags) as
((x_now - x_ago) * (y_now - y_ago) + case when rows_left <= lags then x_now * y_now else 0 end)
/ (lags + 1);

-- The sum of products of two series that are combinations of a test's terms. `a` and `b` list
-- their weights on the terms, and `products` is a matrix of model.score_products.
create or replace macro core.sum_of_products(a, b, products) as
list_inner_product(flatten([[i * j for j in b] for i in a]), products);

-- Wald's statistic for two estimates a and b being zero.
create or replace macro core.wald(a, b, var_a, covariance, var_b) as
(a * a * var_b - 2 * a * b * covariance + b * b * var_a)
/ (var_a * var_b - covariance * covariance);
