-- A market's volatility needs ten symbols.
insert into live.caveats by name
select
    symbol,
    format('made without the market''s volatility, which needs 10 symbols and has {}', n_members)
        as caveat
from core.market_members
where symbol in (select chosen.symbol from chosen_symbols as chosen) and n_members < 10;
