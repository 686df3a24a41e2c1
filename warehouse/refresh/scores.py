"""Keeping the sums behind the scores up to date. `losses.py` makes what is added to them.

New origins are added to the sums. Changing a forecast puts its symbol in `core.stale_scores`, in
the same transaction, and its sums then start again. Until they do, the old ones stay.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import TYPE_CHECKING, Any

from volhouse.warehouse import progress
from volhouse.warehouse.batches import in_batches
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.sql_text import among, literal, step_text

if TYPE_CHECKING:
    import pyarrow as pa

    from .losses import Contest

# Calls a function on batches of the items, perhaps in other processes, and gives each result.
Spread = Callable[[Callable[[list[Any]], Any], Iterator[Any]], Iterator[Any]]

_SUMS = ("scored_origins", "loss_sums", "score_products")
_SYMBOLS_A_WRITE = 200
_SYMBOLS_A_READ = 10


def _one_by_one(function: Callable[[list[Any]], Any], items: Iterator[Any]) -> Iterator[Any]:
    return (function([item]) for item in items)


def refresh_scores(
    store: Store, study: str, symbols: Sequence[str], spread: Spread = _one_by_one
) -> None:
    """Bring the symbols' sums and latest forecasts up to date."""
    from .losses import score_contests

    for number, batch in enumerate(in_batches(symbols, _SYMBOLS_A_WRITE)):
        share = _SYMBOLS_A_WRITE / len(symbols)
        with progress.part(number * share, len(batch) / len(symbols)):
            added = list(spread(score_contests, _contests(store, study, batch)))
            with store.transaction():
                _forget_stale(store, study, batch)
                _add_to_sums(store, added)
                renew_latest(store, study, batch)


def make_owed_scores(store: Store) -> None:
    """Make the sums that an upgraded warehouse lacks, without waiting for a run."""
    if store.version("scores") == "owed":
        queued = store.rows("select distinct study, symbol from core.stale_scores order by all")
        for study, rows in groupby(queued, lambda row: row[0]):
            refresh_scores(store, study, [symbol for _, symbol in rows])
        with store.transaction():
            store.keep_version("scores", "made")


def renew_latest(store: Store, study: str, symbols: Sequence[str]) -> None:
    """Keep the forecasts that were made on each symbol's latest day. Call inside a transaction."""
    store.choose(symbols)
    store.execute(
        """delete from core.latest_forecasts
        where study = $study and symbol in (from chosen_symbols)""",
        study=study,
    )
    for step in ("latest_days", "latest"):
        store.run_step(f"scores/{step}", study=study)


def forget_scores(store: Store, study: str, symbols: Sequence[str]) -> None:
    """Delete the symbols' sums. Call inside a transaction."""
    for table in ("stale_scores", *_SUMS):
        store.execute(
            f"""delete from core.{table}
            where study = {literal(study)} and symbol in {among(symbols)}"""
        )


def _forget_stale(store: Store, study: str, symbols: Sequence[str]) -> None:
    stale = store.column(
        f"""select distinct symbol from core.stale_scores
        where study = {literal(study)} and symbol in {among(symbols)}"""
    )
    forget_scores(store, study, stale)


def _contests(store: Store, study: str, symbols: Sequence[str]) -> Iterator["Contest"]:
    """Each symbol's returns and targets, with the forecasts that its sums still need."""
    from volhouse.warehouse.store.rows import by_symbol

    from .losses import Contest, Target
    from .stored_forecasts import read_forecasts

    store.choose(symbols)
    samples = by_symbol(store.table(step_text("scores/samples"), study=study))
    rows = store.rows(step_text("scores/targets"), study=study)
    targets = {
        symbol: [Target(*row[1:]) for row in own]
        for symbol, own in groupby(rows, lambda row: row[0])
    }
    since, outgrown = {}, []
    for symbol, sample in samples.items():
        dates = sample["trade_date"]
        if any(target.is_outgrown(len(dates)) for target in targets[symbol]):
            outgrown.append({"symbol": symbol, "study": study})
            anew = (one._replace(first_summed=None, last_summed=None) for one in targets[symbol])
            targets[symbol] = list(anew)
        first_day_no = min(target.first_needed for target in targets[symbol])
        since[symbol] = dates.item(first_day_no - 1) if first_day_no <= len(dates) else date.max
    if outgrown:
        with store.transaction():
            store.insert_values("core.stale_scores", outgrown)
    for number, batch in enumerate(in_batches(samples, _SYMBOLS_A_READ)):
        forecasts = read_forecasts(store, study, {symbol: since[symbol] for symbol in batch})
        for symbol in batch:
            dates, returns = samples[symbol]["trade_date"], samples[symbol]["return_pct"] / 100
            yield Contest(symbol, study, dates, returns, targets[symbol], forecasts[symbol])
        progress.report(number * _SYMBOLS_A_READ / len(samples))


def _add_to_sums(store: Store, added: Sequence[dict[str, "pa.Table"]]) -> None:
    from volhouse.warehouse.store.rows import joined

    for table, rows in joined(added).items():
        store.db.register("added", rows)
        store.run_step(f"scores/{table}")
        store.db.unregister("added")
