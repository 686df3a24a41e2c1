-- One row a test of a model, or of a pair of models: the sums of products of its terms, as the last
-- run left them. The first term of every test is 1 at each origin that it covers.
select
    products.symbol,
    if(products.study = 'daily', 'in_sample', 'walk_forward') as scheme,
    products.horizon_days,
    products.test,
    products.model,
    products.rival,
    products.plain,
    products.long_run,
    products.plain[1]::bigint as n_obs,
    products.lags
from model.score_products as products
