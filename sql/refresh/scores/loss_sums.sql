-- Add the sums in `added` to the stored ones.
merge into model.loss_sums as totals
using added
    on
        totals.job_id = added.job_id
        and totals.horizon_days = added.horizon_days
        and totals.model = added.model
        and totals.year = added.year
when matched then
    update set
        n_obs = totals.n_obs + added.n_obs,
        last_origin_date = added.last_origin_date,
        realized_vol = totals.realized_vol + added.realized_vol,
        realized_variance = totals.realized_variance + added.realized_variance,
        absolute_error = totals.absolute_error + added.absolute_error,
        squared_error = totals.squared_error + added.squared_error,
        absolute_relative_error = totals.absolute_relative_error + added.absolute_relative_error,
        squared_relative_error = totals.squared_relative_error + added.squared_relative_error,
        qlike = totals.qlike + added.qlike,
        n_qlike = totals.n_qlike + added.n_qlike
when not matched then insert by name;  -- noqa: PRS
