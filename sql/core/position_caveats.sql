-- One row a position that its portfolio's latest risk leaves out, or counts at an old price.
select
    portfolio,
    origin_date,
    is_covered,
    format(
        '{} ({}) is {}: {}',
        symbol,
        coalesce(format('{:.1f}% of the book', 100 * share), 'of unknown value'),
        if(is_covered, 'stale', 'left out'),
        status
    ) as caveat
from mart.positions
where status is not null
