-- One row a study, symbol, month, nested pair of models and loss: the test of equal accuracy, with
-- Newey-West errors. Negative means that `model` is the better. On squared residuals it is Po and
-- Huang's table 6; QLIKE compares the variances themselves.
--
-- p_value: Two-sided. At 5% it rejects 4% of true nulls on QLIKE, and none on squared residuals.
with centred as (
    select
        *,
        count(*) over test as n_obs,
        difference - avg(difference) over test as deviation
    from core.intraday_loss_differences
    window test as (partition by study, symbol, month, model, rival, loss)
),

running as (
    select
        *,
        core.newey_west_lags(n_obs, 1) as lags,
        n_obs - position as rows_left,
        sum(deviation) over in_time as total
    from centred
    window in_time as (partition by study, symbol, month, model, rival, loss order by position)
),

lagged as (
    select
        *,
        lag(total, lags + 1, 0) over in_time as total_ago
    from running
    window in_time as (partition by study, symbol, month, model, rival, loss order by position)
),

tests as (
    select
        study,
        symbol,
        month,
        model,
        rival,
        loss,
        n_obs,
        lags,
        avg(difference) as mean_difference,
        sum(core.newey_west_part(total, total_ago, total, total_ago, rows_left, lags)) as spread,
        sum(difference) / sqrt(nullif(spread, 0)) as dm_statistic
    from lagged
    group by study, symbol, month, model, rival, loss, n_obs, lags
)

select
    study,
    symbol,
    month,
    model,
    rival,
    loss,
    n_obs,
    lags as newey_west_lags,
    mean_difference,
    dm_statistic,
    core.two_sided_p_value(dm_statistic) as p_value
from tests
