-- One row a contract and minute of the main session in which it traded, for the changed days.
-- A trade at the closing instant joins the last bar.
insert into core.traded_bars
with clamped as (
    select
        minutes.*,
        runs.symbol,
        runs.contract,
        runs.trade_date,
        runs.segment,
        runs.utc_offset_seconds,
        runs.direction * runs.run_id as run_order,
        -- A contract that stops early on its last day has its closing instant then.
        case
            when
                runs.contract = strftime(runs.trade_date, '%Y%m')
                and sessions.expiry_closes_utc = runs.day_last_utc
                then sessions.expiry_closes_utc
            else sessions.closes_utc
        end - interval 1 minute as last_bar_utc,
        least(greatest(minutes.minute_utc, sessions.opens_utc), last_bar_utc) as bar_utc
    from minutes
    inner join changed_runs as runs on minutes.run_id = runs.run_id
    inner join raw.sessions as sessions
        on
            runs.load_id = sessions.load_id
            and runs.symbol = sessions.symbol
            and runs.trade_date = sessions.trade_date
            and runs.segment = sessions.segment
)

select
    symbol,
    contract,
    trade_date,
    min(segment) as segment,
    bar_utc,
    arg_min(utc_offset_seconds, first_utc) as utc_offset_seconds,
    arg_min(open, (first_utc, last_utc, run_order)) as open,
    max(high) as high,
    min(low) as low,
    arg_max(close, (last_utc, first_utc, run_order)) as close,
    sum(volume) as volume
from clamped
group by symbol, contract, trade_date, bar_utc
order by symbol, contract, bar_utc;

insert into core.contract_days
select
    bars.symbol,
    bars.contract,
    bars.trade_date,
    arg_min(bars.open, bars.minute_utc) as open,
    arg_max(bars.close, bars.minute_utc) as close,
    fsum(bars.volume) as volume
from core.traded_bars as bars
semi join changed_days as days on bars.symbol = days.symbol and bars.trade_date = days.trade_date
group by bars.symbol, bars.contract, bars.trade_date;
