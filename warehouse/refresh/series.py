"""Materializing each symbol's daily series from its SQL, from the first day that changed.

Whatever changes a series only queues that day, within its transaction. The queue outlasts a crash.
"""

import logging
from collections.abc import Sequence
from datetime import date

from volhouse.warehouse import progress
from volhouse.warehouse.batches import in_batches
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.sql_text import step_text

log = logging.getLogger("volhouse")

_DAYS_AT_ONCE = 900_000  # DuckDB rewrites what is inserted in under five row groups at a time
_CONTEXT_DAYS = 200  # about how far sql/refresh/series/wanted.sql reads back
_STEPS = (
    "series/wanted",
    "series/loaded_days",
    "series/unpriced_days",
    "series/quoted_days",
    "series/rates",
    "series/screened_days",
    "series/halts",
    "series/price_changes",
    "spikes",
    "series/kept_days",
    "series/jumps",
    "series/new_days",
    "series/changed_series",
    "series/daily_series",
)
_IN_RANGE = "symbol between $first and $last"
_ROWS_PER_YEAR = {7: 52, 14: 26, 30: 12, 91: 4, 365: 1}


def queue_series(store: Store, symbols: Sequence[str], from_date: date = date.min) -> None:
    store.insert_values(
        "core.stale_series", [{"symbol": symbol, "from_date": from_date} for symbol in symbols]
    )


def refresh_series(store: Store) -> None:
    """Make the queued days, in batches that bound the memory. core.symbols must be up to date."""
    while queued := store.rows(
        f"""select symbol, {_CONTEXT_DAYS}
            + greatest(max(last_date) - greatest(min(first_date), min(from_date)), 0)
        from core.stale_series left join meta.load_symbols using (symbol)
        group by symbol order by symbol"""
    ):
        n_done = 0
        for batch in in_batches(queued, _DAYS_AT_ONCE, weight=lambda row: row[1]):
            with store.transaction():
                _refresh(store, [symbol for symbol, _ in batch])
            n_done += len(batch)
            progress.report(n_done / len(queued))


def _refresh(store: Store, symbols: list[str]) -> None:
    """Make the days of all queued symbols in a range, by which DuckDB filters fastest."""
    ends = {"first": symbols[0], "last": symbols[-1]}
    store.execute(
        f"""create or replace temp table stale_symbols as
        select symbol, min(from_date) as from_date from core.stale_series
        where {_IN_RANGE} group by symbol""",
        **ends,
    )
    store.execute(f"delete from core.stale_series where {_IN_RANGE}", **ends)
    for step in _STEPS:
        store.run_step(step)
    _measure_spacing(store, ends)
    if odd := store.column(step_text("series/odd_series")):
        store.execute("delete from core.price_warnings where symbol in $symbols", symbols=odd)
        store.run_step("series/price_warnings", symbols=odd)
    _report_spikes(store)


def _measure_spacing(store: Store, ends: dict[str, str]) -> None:
    """Find how many days apart each series' rows are, and on how many days a week it moves.

    These decide what is a gap or a filled day, so a series for which they changed is queued again.
    """
    changed = store.rows(step_text("series/spacings"), **ends)
    for symbol, row_days, week_days in changed:
        store.execute(
            "update core.symbols set row_days = $row, week_days = $week where symbol = $symbol",
            row=row_days,
            week=week_days,
            symbol=symbol,
        )
        if row_days > 1:
            log.warning(
                "warning: the rows of %s are about %d days apart, as in weekly or monthly files: "
                "it is annualized with %d a year, and its horizons count rows",
                symbol,
                row_days,
                _ROWS_PER_YEAR[row_days],
            )
    if changed:
        set_days_per_year(store)
        queue_series(store, [symbol for symbol, _, _ in changed])


def set_days_per_year(store: Store) -> None:
    """Set the rows in each symbol's year: by their spacing; else by the symbol's own market; else
    by the days a week on which it moves; else by the market of all symbols; else 252.
    """
    by_spacing = " ".join(f"when {days} then {rows}" for days, rows in _ROWS_PER_YEAR.items())
    store.execute(
        f"""update core.symbols as symbols set days_per_year = coalesce(
            case row_days {by_spacing} end,
            if(has_own_market, null, case week_days when 7 then 365 when 6 then 313 end),
            (select days_per_year from core.markets where market = symbols.market),
            252
        )"""
    )


def _report_spikes(store: Store) -> None:
    """Warn of spikes in the changed days."""
    symbols = store.column(
        """select distinct symbol from left_out_days as spikes
        join kept_days as next_day using (series)
        join wanted using (series)
        join stale_symbols using (symbol)
        where reason = 'spike' and next_day.trade_date >= from_date
            and spikes.trade_date between next_day.previous_date and next_day.trade_date
        order by symbol"""
    )
    if symbols:
        log.warning(
            "warning: closes of %s jump and revert at once, and are left out; "
            "see mart.left_out_days",
            ", ".join(symbols) if len(symbols) < 6 else f"{len(symbols)} symbols",
        )
