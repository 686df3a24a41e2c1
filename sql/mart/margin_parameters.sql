-- One row a pair, symbol and parameter of its chosen GJR skewed-t margin, for returns in percent.
-- Luo's tables 4-3 and 4-5, whose printed skew is xi.
select
    margins.symbol_a,
    margins.symbol_b,
    margins.symbol,
    fits.fit_id,
    chosen.ar_order,
    chosen.ma_order,
    params.parameter,
    params.estimate,
    params.std_error,
    params.p_value
from core.pair_margins as margins
inner join model.fits as fits on margins.job_id = fits.job_id
inner join model.parameters as params on fits.job_id = params.job_id and fits.fit_no = params.fit_no
inner join model.margin_candidates as chosen on margins.job_id = chosen.job_id and chosen.is_chosen
