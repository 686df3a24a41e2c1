-- Parzen's weights, which keep a realized kernel from being negative.
create or replace macro core.parzen(x) as
if(x <= 0.5, 1 - 6 * x ^ 2 + 6 * x ^ 3, 2 * (1 - x) ^ 3);

-- The sum of squares of a list, plus twice its weighted sums of products up to so many lags.
create or replace macro core.realized_kernel(returns, lags) as list_sum(list_transform(
    range(least(lags + 1, len(returns))),
    lambda j: if(j = 0, 1, 2) * core.parzen(j / (lags + 1))
    * list_dot_product(list_slice(returns, j + 1, -1), list_slice(returns, 1, -j - 1))
));
