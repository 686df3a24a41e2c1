-- One row a symbol and day with bars: the realized kernel of Barndorff-Nielsen, Hansen, Lunde and
-- Shephard, over seven lags of one-minute returns. Noise in prices makes neighbouring returns
-- correlate negatively, so adding their covariances takes it out again.
with segments as (
    select
        symbol,
        trade_date,
        max(bar_minutes) as bar_minutes,
        list(return_pct order by start_utc) filter (return_pct is not null) as returns
    from core.minute_bars
    group by symbol, trade_date, segment
)

select
    symbol,
    trade_date,
    if(max(bar_minutes) = 1, core.exact_sum(core.realized_kernel(returns, 7)), null) as kernel_pct2
from segments
group by symbol, trade_date
