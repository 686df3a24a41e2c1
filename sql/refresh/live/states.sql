-- What the live figures were made from, so that a reader can tell when that has changed.
insert into live.states by name
select
    symbol,
    state
from core.symbol_states
where symbol in (select chosen.symbol from chosen_symbols as chosen);
