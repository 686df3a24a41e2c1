-- One row a parameter of a current fit. The daily studies fit returns as fractions; the others
-- fit percent.
select
    fit_id,
    study,
    symbol,
    partner,
    model,
    horizon_days,
    sample_start,
    sample_end,
    status,
    parameter,
    estimate,
    std_error,
    p_value
from mart.parameter_history
where is_current
