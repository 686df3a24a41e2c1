-- One row a changed symbol and kind of trouble in its daily prices. It is stored, since it reads
-- every price.
insert into core.price_warnings by name
with warnings as (
    select
        2 as severity,
        'suspect jumps' as kind,
        symbol,
        count(*) as n_cases,
        max(trade_date) as latest_date,
        'mart.suspect_jumps' as detail
    from mart.suspect_jumps
    group by symbol
    union all
    select
        2 as severity,
        'stale prices' as kind,
        symbol,
        count(*) as n_cases,
        max(last_date) as latest_date,
        'mart.stale_prices' as detail
    from mart.stale_prices
    group by symbol
    union all
    select
        2 as severity,
        'missing sessions' as kind,
        symbol,
        sum(n_days)::bigint as n_cases,
        max(last_date) as latest_date,
        'mart.missing_sessions' as detail
    from mart.missing_sessions
    where is_by_calendar or n_days >= 5
    group by symbol
    union all
    select
        if(reason = 'filled', 3, 2) as severity,
        case reason
            when 'spike' then 'spikes left out'
            when 'after gap' then 'returns across gaps left out'
            else reason || ' days left out'
        end as kind,
        symbol,
        count(*) as n_cases,
        max(trade_date) as latest_date,
        'mart.left_out_days' as detail
    from mart.left_out_days
    where reason != 'excluded'
    group by symbol, reason
    union all
    select
        2 as severity,
        if(symbols.row_days > 1, 'rows are not days', 'weekend prices') as kind,
        days.symbol,
        count(*) as n_cases,
        max(days.trade_date) as latest_date,
        case
            when symbols.row_days > 1
                then format(
                    'about {} days apart, as in weekly or monthly files: annualized with {} a year',
                    symbols.row_days, symbols.days_per_year
                )
            else format(
                'annualized with the {} days of {}; if it trades daily, set its market to 24x7',
                symbols.days_per_year, symbols.market
            )
        end as detail
    from core.daily_series as days
    inner join core.symbols as symbols on days.symbol = symbols.symbol
    where
        days.left_out is null and symbols.days_per_year < 300
        and (symbols.row_days > 1 or symbols.week_days = 7)
    group by days.symbol, symbols.row_days, symbols.days_per_year, symbols.market
)

select * from warnings
where symbol between list_min($symbols) and list_max($symbols) and symbol in $symbols;
