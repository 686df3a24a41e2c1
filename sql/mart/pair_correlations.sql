-- One row a pair: the correlations of its returns. Luo's table 3-1.
with ranked as (
    select
        symbol_a,
        symbol_b,
        trade_date,
        return_a_pct,
        return_b_pct,
        rank() over by_a + count(*) over by_a as rank_a,
        rank() over by_b + count(*) over by_b as rank_b
    from core.pair_returns
    where is_in_study
    window
        by_a as (partition by symbol_a, symbol_b order by return_a_pct),
        by_b as (partition by symbol_a, symbol_b order by return_b_pct)
)

select
    symbol_a,
    symbol_b,
    min(trade_date) as sample_start,
    max(trade_date) as sample_end,
    count(*) as n_obs,
    nullif(corr(return_a_pct, return_b_pct), 'nan'::double) as pearson,
    nullif(corr(rank_a, rank_b), 'nan'::double) as spearman
from ranked
group by symbol_a, symbol_b
