-- One row a symbol whose rows in cache.price_warnings are out of date.
select
    states.symbol,
    states.state,
    states.n_days
from core.symbol_states as states
anti join meta.checks as checks
    on checks.study = 'prices' and states.symbol = checks.symbol and states.state = checks.token
