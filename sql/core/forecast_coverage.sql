-- One row a walk-forward model and horizon. A model is ranked if it has forecasts on at least half
-- as many days as the fullest, so that one with a short history does not shrink the contest.
select
    symbol,
    target_id,
    model,
    2 * count(*) >= max(count(*)) over (partition by symbol, target_id) as is_ranked
from core.forecasts
where scheme = 'walk_forward'
group by symbol, target_id, model
