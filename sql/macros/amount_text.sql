-- An amount of money, or a fraction of a book of size one, for a message.
create or replace macro core.amount_text(x) as
if(abs(x) >= 1000, format('{:,}', round(x)::bigint), format('{:.3g}', x::double));
