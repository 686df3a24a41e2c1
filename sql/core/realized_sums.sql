-- One row a symbol and day with bars: the realized measures that are plain sums.
select
    symbol,
    trade_date,
    sum(n_bars)::bigint as n_bars,
    if(max(bar_minutes) = 1, coalesce(sum(down), 0) + coalesce(sum(up), 0), null) as rv_1min_pct2,
    if(max(bar_minutes) in (1, 5), core.exact_sum(step_pct * step_pct), null) as rv_5min_pct2,
    pi() / 2 * sum(products) as bipower_pct2,
    coalesce(sum(down), 0) as downside_semivariance_pct2,
    coalesce(sum(up), 0) as upside_semivariance_pct2,
    core.exact_sum(step_pct * step_pct) as rv_pct2,
    max(bar_minutes) as bar_minutes,
    count(*) / 3 * 1e8 * core.exact_sum(step_pct ^ 4 / 1e8) as quarticity_pct4
from core.realized_steps
group by symbol, trade_date
