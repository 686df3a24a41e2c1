-- One row a nested pair of intraday models, loss and minute: the larger's loss less the smaller's.
select
    larger.study,
    larger.symbol,
    larger.month,
    pairs.model,
    pairs.rival,
    larger.position,
    unnest(['squared_residual', 'qlike']) as loss,
    unnest([larger.squared_residual - smaller.squared_residual, larger.qlike - smaller.qlike])
        as difference
from core.nested_models as pairs
inner join core.intraday_losses as larger on pairs.model = larger.model
inner join core.intraday_losses as smaller
    on
        pairs.rival = smaller.model
        and larger.symbol = smaller.symbol
        and larger.job_id = smaller.job_id
        and larger.position = smaller.position
