-- One row a symbol and day with bars: realized variance and its relatives over the main session,
-- in percent squared, not annualized. The overnight move is not in them.
--
-- n_bars: The number of bars.
-- bar_minutes: The length of the day's bars, in minutes.
-- rv_pct2: The sum of squared five-minute returns or, from bars of another length than one minute,
--   of the bars' own returns; in percent squared.
-- rv_1min_pct2: The sum of squared one-minute returns, in percent squared. Null for longer bars.
-- rv_5min_pct2: The sum of squared five-minute returns, in percent squared. Null unless the bars
--   are of one or five minutes.
-- bipower_pct2: Pi/2 times the sum of products of adjacent bars' absolute returns, in percent
--   squared.
-- downside_semivariance_pct2: The sum of the bars' squared negative returns, in percent squared.
-- upside_semivariance_pct2: The sum of the bars' squared positive returns, in percent squared.
-- quarticity_pct4: n/3 times the sum of the fourth powers of the n returns behind rv_pct2, in
--   percent to the fourth. Twice this over n is the variance of rv_pct2's error.
-- kernel_pct2: The realized kernel of one-minute returns, which leaves out 92% of the noise that
--   rv_1min_pct2 counts; in percent squared. Null for longer bars.
-- jump_statistic: Barndorff-Nielsen and Shephard's statistic on the returns behind rv_pct2. It is
--   standard normal on a day without a jump. Prices that often stand still make it too large.
-- jump_p_value: The one-sided p-value of jump_statistic.
select
    sums.symbol,
    sums.trade_date,
    sums.n_bars,
    sums.rv_1min_pct2,
    sums.rv_5min_pct2,
    sums.bipower_pct2,
    sums.downside_semivariance_pct2,
    sums.upside_semivariance_pct2,
    sums.rv_pct2,
    sums.bar_minutes,
    sums.quarticity_pct4,
    kernels.kernel_pct2,
    jumps.jump_statistic,
    if(
        jumps.jump_statistic > 0,
        core.normal_tail(jumps.jump_statistic),
        1 - core.normal_tail(-jumps.jump_statistic)
    ) as jump_p_value
from core.realized_sums as sums
inner join core.realized_kernels as kernels
    on sums.symbol = kernels.symbol and sums.trade_date = kernels.trade_date
inner join core.realized_jumps as jumps
    on sums.symbol = jumps.symbol and sums.trade_date = jumps.trade_date
