-- One row a symbol and GARCH model of the daily study: the first lag at which RLS's weight
-- overtakes that model's. Null if it never does.
with compared as (
    select
        garch.symbol,
        garch.model,
        garch.lag_days,
        rls.weight > garch.weight as is_above,
        lag(is_above)
            over (partition by garch.symbol, garch.model order by garch.lag_days)
            as was_above
    from mart.lag_weights as garch
    inner join mart.lag_weights as rls
        on garch.symbol = rls.symbol and garch.lag_days = rls.lag_days
    where garch.model like 'garch%' and rls.model = 'rls'
)

select
    symbol,
    model,
    min(lag_days) filter (is_above and not was_above) as crossover_lag_days
from compared
group by symbol, model
