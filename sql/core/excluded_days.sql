-- One row a symbol and whole day that the user has excluded, within the span of its loads.
with spans as (
    select
        symbol,
        min(first_date) as first_date,
        max(last_date) as last_date
    from meta.load_symbols
    group by symbol
)

select distinct
    exclusions.symbol,
    unnest(generate_series(
        greatest(exclusions.from_time, spans.first_date),
        least(exclusions.to_time, spans.last_date),
        interval 1 day
    ))::date as trade_date
from meta.exclusions as exclusions
inner join spans on exclusions.symbol = spans.symbol
where exclusions.undone_at_utc is null and not exclusions.has_times
