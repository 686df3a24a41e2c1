"""Loading files, each in one transaction. A refused file never stops the others."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from volhouse.warehouse.batches import Ahead
from volhouse.warehouse.clock import now_utc
from volhouse.warehouse.errors import Refusal, VolhouseError
from volhouse.warehouse.loading.daily.prices import DailyLoad
from volhouse.warehouse.loading.daily.repeats import complete_outdated_load
from volhouse.warehouse.outcomes import FileOutcome
from volhouse.warehouse.parsing.prices.records import Reject
from volhouse.warehouse.parsing.prices.symbols import symbol_from_name
from volhouse.warehouse.parsing.tables.memory import Table
from volhouse.warehouse.settings.read_options import Kind, ReadOptions
from volhouse.warehouse.settings.schema import Settings
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.text import valid_text

from .load import Load
from .positions import PositionLoad
from .removal import delete_loads

_FILES_AHEAD = 2


class File(NamedTuple):
    """A file to load. If it has a `table`, that is loaded, and `path` only names it."""

    path: Path
    kind: Kind
    options: ReadOptions
    table: Table | None = None


class _Reading(NamedTuple):
    load: Load
    identity: tuple[int, int] | None
    tables: Ahead[pa.Table]


def check_options(options: ReadOptions, settings: Settings) -> None:
    """A wrong market or zone is one mistake in the call, not one in each file."""
    if options.market or options.timezone:
        from volhouse.warehouse.settings.markets import check_zone, find_market

        check_zone(options.timezone or "UTC")
        find_market(options.market or "24x7", settings)
    if not all(symbol.strip() for symbol in options.symbols):
        raise VolhouseError("--symbol is empty. Give a name, or leave the flag out.")


def dry_run(file: File, settings: Settings, known_markets: dict[str, str]) -> FileOutcome:
    load = _new_load(file, settings, known_markets)
    try:
        deque(_guarded(load.tables()), maxlen=0)
    except Refusal as refusal:
        return FileOutcome(valid_text(file.path), "refused", str(refusal))
    return FileOutcome(valid_text(file.path), "readable", *_account(load))


class _Ledger:
    """What is known of earlier loads, kept in memory: a query costs as much as a small file."""

    def __init__(self, store: Store) -> None:
        loads = store.rows(
            "select sha256, kind, options, named_symbol, load_id from meta.loads order by load_id"
        )
        self._ids = {row[:-1]: row[-1] for row in loads}
        self.digests = {row[0] for row in loads}
        self.outdated = set(store.column("select load_id from meta.outdated_loads"))
        self.symbols = set(store.column("select distinct symbol from meta.load_symbols"))
        self.refused = set(store.column("select file_name from meta.refusals"))
        removed = store.value("select coalesce(max(load_id), 0) from meta.removed_loads")
        self.new_ids = itertools.count(max([removed, *self._ids.values()]) + 1)

    def earlier_id(self, load: Load) -> int | None:
        key = (load.sha256, load.kind, load.options_text)
        named = symbol_from_name(load.path.name)
        return self._ids.get((*key, None)) or self._ids.get((*key, named))

    def add(self, load: Load, load_id: int) -> None:
        self._ids[load.sha256, load.kind, load.options_text, load.named_symbol] = load_id
        self.digests.add(load.sha256)

    def is_stored(self, load: Load) -> bool:
        earlier = self.earlier_id(load)
        return earlier is not None and earlier not in self.outdated

    def add_symbols(self, load: Load) -> None:
        """Warns of a new symbol that differs from another only in case."""
        new = [symbol for symbol in load.coverage if symbol not in self.symbols]
        by_case = {symbol.casefold(): symbol for symbol in self.symbols} if new else {}
        for symbol in new:
            other = by_case.setdefault(symbol.casefold(), symbol)
            if other != symbol:
                load.tally.warn(
                    f"{symbol} and {other} differ only in case, and are kept apart. If they are "
                    f"one, take {symbol} out with `volhouse remove --symbol`, and rename it"
                )
        self.symbols.update(new)


def ingest(store: Store, files: Iterable[File]) -> Iterator[FileOutcome]:
    """The next files are read while one is written."""
    markets = dict(store.rows("select symbol, market from core.loaded_markets"))
    quotes = dict(
        store.rows("select symbol, arg_max(quote, load_id) from meta.load_symbols group by symbol")
    )
    bar_minutes = dict(
        store.rows(
            "select symbol, arg_max(bar_minutes, minute_utc) from core.traded_bars group by 1"
        )
    )
    ledger, pending = _Ledger(store), deque[_Reading]()

    def unless_known(load: Load) -> Iterator[pa.Table]:
        if load.can_lapse or not ledger.is_stored(load):
            yield from load.tables()

    def write_next() -> FileOutcome:
        try:
            return _write(store, pending[0], ledger)
        finally:
            pending.popleft().tables.cancel()

    store.execute("set threads = 1")  # the readers are the slower side, and need the cores
    try:
        for file in files:
            load = _new_load(file, store.settings, markets, quotes)
            load.known_bar_minutes = bar_minutes
            identity = _identity(load)
            pending.append(_Reading(load, identity, Ahead(_guarded(unless_known(load)))))
            if len(pending) > _FILES_AHEAD:
                yield write_next()
        while pending:
            if len(pending) == 1 and pending[0].load.kind == "daily":
                store.execute("reset threads")  # a daily file is read whole before it is written
            yield write_next()
    finally:
        for reading in pending:
            reading.tables.cancel()
    store.execute("reset threads")


def record_refusal(store: Store, path: Path | str, reason: str) -> FileOutcome:
    name = valid_text(Path(path).name)
    with store.transaction():
        forget_refusal(store, name)
        row = {"path": valid_text(path), "file_name": name, "reason": valid_text(reason)}
        store.insert_values("meta.refusals", [{**row, "refused_at_utc": now_utc()}])
    return FileOutcome(valid_text(path), "refused", valid_text(reason))


def forget_refusal(store: Store, file_name: str) -> None:
    store.execute("delete from meta.refusals where file_name = $name", name=file_name)


def _new_load(
    file: File,
    settings: Settings,
    known_markets: dict[str, str],
    known_quotes: dict[str, str] | None = None,
) -> Load:
    if file.kind == "daily":
        return DailyLoad(
            file.path,
            file.options,
            settings,
            known_markets,
            table=file.table,
            known_quotes=known_quotes or {},
        )
    if file.kind == "positions":
        return PositionLoad(file.path, file.options, settings, known_markets, table=file.table)
    from volhouse.warehouse.loading.intraday.bars import BarLoad
    from volhouse.warehouse.loading.intraday.ticks import TickLoad

    kind = TickLoad if file.kind == "ticks" else BarLoad
    return kind(file.path, file.options, settings, known_markets, table=file.table)


def _guarded(tables: Iterator[pa.Table]) -> Iterator[pa.Table]:
    """Whatever goes wrong in reading concerns that file alone."""
    try:
        yield from tables
    except VolhouseError as error:
        raise Refusal(str(error)) from None
    except Exception as error:
        raise Refusal(f"it could not be read ({error!r}). Save it again as plain CSV.") from error


def _write(store: Store, reading: _Reading, ledger: _Ledger) -> FileOutcome:
    load, identity, tables = reading
    path, refusal = valid_text(load.path), None
    try:
        earlier = ledger.earlier_id(load)
        if earlier and ledger.is_stored(load) and load.still_counts(store, earlier):
            return FileOutcome(path, "unchanged", f"already stored, as load {earlier}")
        rest = iter(tables)
        first = next(rest)  # most refusals come now, before an id is spent
        is_outdated = earlier in ledger.outdated
        if earlier and is_outdated and (outcome := _complete(store, earlier, first, path)):
            ledger.outdated.remove(earlier)
            return outcome
        load_id = next(ledger.new_ids)
        load.stage(store, load_id, itertools.chain([first], rest))
    except Refusal as error:
        refusal = str(error)
    if _identity(load) != identity:
        return FileOutcome(path, "waiting", "it changed while it was read; load it again")
    if refusal:
        ledger.refused.add(valid_text(load.path.name))
        return record_refusal(store, load.path, refusal)
    with store.transaction():
        if load.sha256 in ledger.digests:
            _replace_other_reading(store, load)
        ledger.add_symbols(load)
        _record(store, load, load_id)
        if (name := valid_text(load.path.name)) in ledger.refused:
            forget_refusal(store, name)
    ledger.add(load, load_id)
    counts, how, warnings = _account(load)
    return FileOutcome(
        path, "loaded", f"load {load_id}: {counts}", how, warnings, (*load.statement,)
    )


def _complete(store: Store, load_id: int, rows: pa.Table, path: str) -> FileOutcome | None:
    """An outdated load keeps its place among the others, unless its file now reads otherwise."""
    with store.transaction():
        gained = complete_outdated_load(store, load_id, rows)
    if gained is None:
        return None
    if not gained:
        return FileOutcome(path, "unchanged", f"already stored, as load {load_id}")
    return FileOutcome(path, "loaded", f"load {load_id}: {gained:,} rows gain open, high and low")


def _replace_other_reading(store: Store, load: Load) -> None:
    """The same content with a corrected flag takes the place of its first reading."""
    if misread := load.earlier_readings(store):
        delete_loads(store, misread)
        load.tally.warn(f"it replaces load {misread[0]}, an earlier reading of the same file")


def _record(store: Store, load: Load, load_id: int) -> None:
    row = {
        "load_id": load_id,
        "kind": load.kind,
        "path": valid_text(load.path),
        "file_name": load.path.name,
        "sha256": load.sha256,
        "options": load.options_text,
        "named_symbol": load.named_symbol,
        "rows_read": load.rows_read,
        "rows_loaded": load.rows_loaded,
        "rows_rejected": len(load.tally.rejects),
        "rows_empty": load.tally.empty,
        **{f"rows_{key}": load.counts[key] for key in ("spread", "cancelled", "outside_session")},
        "reading": "; ".join(load.readings),
        "loaded_at_utc": now_utc(),
    }
    store.insert_values("meta.loads", [row])
    coverage = [{"symbol": name, **vars(covered)} for name, covered in load.coverage.items()]
    if coverage:
        store.insert("meta.load_symbols", pa.Table.from_pylist(coverage), load_id=load_id)
    if load.tally.rejects:
        rejects = pa.table(
            list(zip(*sorted(load.tally.rejects), strict=True)), names=Reject._fields
        )
        store.insert("meta.rejects", rejects, load_id=load_id)
    load.commit(store, load_id)
    if load.tally.warnings:
        store.execute(
            "update meta.loads set warnings = $warnings where load_id = $id",
            warnings=valid_text("\n".join(load.tally.warnings)),
            id=load_id,
        )


def _account(load: Load) -> tuple[str, str, tuple[str, ...]]:
    """The rows and span, how the file was read, and the warnings."""
    rejects = load.tally.rejects
    counts = (
        f"{load.contents()}; {load.rows_read:,} rows read = {load.rows_loaded:,} loaded + "
        f"{len(rejects):,} rejected + {load.tally.empty:,} empty"
    )
    if apart := [f"{n:,} {what.replace('_', ' ')}" for what, n in load.counts.items() if n]:
        counts += f"; kept out of bars: {', '.join(apart)}"
    warnings = list(load.tally.warnings)
    if rejects:
        one = min(rejects)
        warnings.append(f"rows were rejected, as line {one.line} ({one.reason}); see meta.rejects")
    return counts, "; ".join(load.readings), tuple(warnings)


def _identity(load: Load) -> tuple[int, int] | None:
    if load.table:
        return None
    try:
        status = load.path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
