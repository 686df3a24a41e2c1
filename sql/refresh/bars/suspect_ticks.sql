-- Lists the ticks and bars that spikes.sql found, and makes their days' minutes again without them,
-- unless their symbol keeps its spikes. Twelve digits undo the rounding of the logarithm.
insert into core.suspect_ticks
select
    runs.load_id,
    runs.run_id,
    prices.line,
    runs.symbol,
    runs.contract,
    runs.trade_date,
    prices.stamp_utc + to_seconds(runs.utc_offset_seconds) as traded_at,
    prices.price,
    printf('%.12g', exp(min(spikes.level_before)))::double as price_before,
    printf('%.12g', exp(min(spikes.level_after)))::double as price_after
from spikes
inner join lively_prices as prices
    on spikes.series = prices.series and spikes.position = prices.position
inner join lively_runs as runs on prices.run_id = runs.run_id
group by
    runs.load_id, runs.run_id, prices.line, runs.symbol, runs.contract, runs.trade_date, traded_at,
    prices.price;

insert into spiked_rows
select
    suspects.run_id,
    suspects.line
from core.suspect_ticks as suspects
semi join lively_runs as runs on suspects.run_id = runs.run_id
inner join core.symbols as symbols on suspects.symbol = symbols.symbol
where not symbols.keeps_spikes;

delete from open_runs
where day_no not in (
    select runs.day_no
    from lively_runs as runs
    semi join spiked_rows as spiked on runs.run_id = spiked.run_id
);

delete from minutes
where run_id in (select runs.run_id from open_runs as runs);

insert into minutes from open_minutes;
