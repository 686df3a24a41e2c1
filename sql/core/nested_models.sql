-- One row a pair of intraday models, of which `rival` is a special case of `model`.
with pairs (model, rival, degrees) as (
    values
    ('garch_volume', 'garch', 1),
    ('tar_garch_volume', 'garch_volume', 4),
    ('tar_garch_volume', 'garch', 5),
    ('tar_garch', 'garch', 3)
)

select
    model,
    rival,
    degrees
from pairs
