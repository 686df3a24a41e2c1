-- The share of its value that a position loses, from its loss as a log return in percent. A rate
-- has no value to lose.
create or replace macro core.share_lost(loss_pct, side, quote) as
case
    when quote = 'rate' then null
    when side = 'long' then 1 - exp(-loss_pct / 100)
    else exp(loss_pct / 100) - 1
end;

-- A log return in percent, as people say it: -12% for a price, and +25 bp for a rate.
create or replace macro core.move_text(return_pct, quote) as
case
    when quote = 'rate' then format('{:+.0f} bp', 100 * return_pct)
    else format('{:+.0f}%', 100 * (exp(return_pct / 100) - 1))
end;

-- A size in percent as text, or a rate's in basis points.
create or replace macro core.size_text(size_pct, is_rate) as
case
    when is_rate then format('{:.1f} bp', 100 * size_pct)
    when size_pct < 0.5 then format('{:.3f}%', size_pct)
    else format('{:.1f}%', size_pct)
end;

-- What a long or a short position loses by a return.
create or replace macro core.loss_of(return_pct, side) as
if(side = 'short', return_pct, -return_pct);
