-- One row a symbol, model, scheme, horizon and year of origin: the sums behind every mean loss.
select
    totals.symbol,
    totals.model,
    totals.year,
    totals.n_obs,
    totals.last_origin_date,
    totals.realized_vol,
    totals.realized_variance,
    totals.absolute_error,
    totals.squared_error,
    totals.absolute_relative_error,
    totals.squared_relative_error,
    totals.qlike,
    totals.n_qlike,
    if(totals.study = 'daily', 'in_sample', 'walk_forward') as scheme,
    totals.horizon_days
from model.loss_sums as totals
