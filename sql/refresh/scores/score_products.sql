-- Add the matrices in `added` to the stored ones.
merge into model.score_products as products
using added
    on
        products.job_id = added.job_id
        and products.horizon_days = added.horizon_days
        and products.test = added.test
        and products.model = added.model
        and products.rival = added.rival
when matched then
    update set
        plain = [pair[1] + pair[2] for pair in list_zip(products.plain, added.plain)],
        long_run = [pair[1] + pair[2] for pair in list_zip(products.long_run, added.long_run)]
when not matched then insert by name;  -- noqa: PRS
