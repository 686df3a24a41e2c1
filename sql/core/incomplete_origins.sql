-- One row a target and origin at which some ranked model has no forecast. Nobody is scored there.
-- In-sample, a model has every origin or none.
select
    forecasts.symbol,
    forecasts.target_id,
    forecasts.origin_date
from core.forecasts as forecasts
inner join core.forecast_coverage as coverage
    on
        forecasts.symbol = coverage.symbol
        and forecasts.target_id = coverage.target_id
        and forecasts.model = coverage.model
where forecasts.scheme = 'walk_forward' and coverage.is_ranked
group by forecasts.symbol, forecasts.target_id, forecasts.origin_date
qualify count(*) < max(count(*)) over (partition by forecasts.symbol, forecasts.target_id)
