-- One row a pair of models (in alphabetical order), origin and loss: the first's less the second's.
with origins as (
    select
        symbol,
        scheme,
        horizon_days,
        origin_date,
        list({ 'model': model, 'qlike': qlike, 'squared_error': error * error }) as entries
    from core.forecast_losses
    group by symbol, scheme, horizon_days, origin_date
),

firsts as (
    select
        *,
        unnest(entries) as one
    from origins
),

pairs as (
    select
        symbol,
        scheme,
        horizon_days,
        origin_date,
        one,
        unnest(entries) as other
    from firsts
)

select
    symbol,
    scheme,
    horizon_days,
    origin_date,
    one['model'] as model,
    other['model'] as rival,
    unnest(['qlike', 'squared_error']) as loss,
    unnest([one['qlike'] - other['qlike'], one['squared_error'] - other['squared_error']])
        as difference
from pairs
where one['model'] < other['model']
