"""Loading files, each in one transaction. A refused file never stops the others."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from .._errors import Refusal, VolhouseError
from .._outcomes import FileOutcome
from .._reading.reader import symbol_from_name
from .._reading.records import Reject
from .._settings import Kind, ReadOptions, Settings
from .._sqltext import among, literal, now_utc, valid_text
from .._store import Store
from .ahead import Ahead
from .daily import DailyLoad
from .load import Load
from .removal import delete_loads

_FILES_AHEAD = 2


class File(NamedTuple):
    path: Path
    kind: Kind
    options: ReadOptions


class _Reading(NamedTuple):
    load: Load
    identity: tuple[int, int] | None
    tables: Ahead[pa.Table]


def check_options(options: ReadOptions, settings: Settings) -> None:
    """A wrong market or zone is one mistake in the call, not one in each file."""
    if options.market or options.timezone:
        from .._markets import check_zone, find_market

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
        loads = store.rows("select sha256, kind, options, named_symbol, load_id from meta.loads")
        self._ids = {row[:-1]: row[-1] for row in loads}
        self.digests = {row[0] for row in loads}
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


def ingest(store: Store, files: Iterable[File]) -> Iterator[FileOutcome]:
    """The next files are read while one is written."""
    markets = dict(store.rows("select symbol, market from core.loaded_markets"))
    ledger, pending = _Ledger(store), deque[_Reading]()

    def unless_known(load: Load) -> Iterator[pa.Table]:
        if not ledger.earlier_id(load):
            yield from load.tables()

    def write_next() -> FileOutcome:
        try:
            return _write(store, pending[0], ledger)
        finally:
            pending.popleft().tables.cancel()

    store.execute("set threads = 1")  # the readers are the slower side, and need the cores
    try:
        for file in files:
            load, identity = _new_load(file, store.settings, markets), _identity(file.path)
            pending.append(_Reading(load, identity, Ahead(_guarded(unless_known(load)))))
            if len(pending) > _FILES_AHEAD:
                yield write_next()
        while pending:
            yield write_next()
    finally:
        for reading in pending:
            reading.tables.cancel()
    store.execute("reset threads")


def record_refusal(store: Store, path: Path | str, reason: str) -> FileOutcome:
    name = valid_text(Path(path).name)
    with store.transaction():
        store.execute(f"delete from meta.refusals where file_name = {literal(name)}")
        row = {"path": valid_text(path), "file_name": name, "reason": valid_text(reason)}
        store.insert_values("meta.refusals", [{**row, "refused_at_utc": now_utc()}])
    return FileOutcome(valid_text(path), "refused", valid_text(reason))


def _new_load(file: File, settings: Settings, known_markets: dict[str, str]) -> Load:
    if file.kind == "daily":
        return DailyLoad(file.path, file.options, settings, known_markets)
    from .bars import BarLoad
    from .ticks import TickLoad

    kind = TickLoad if file.kind == "ticks" else BarLoad
    return kind(file.path, file.options, settings, known_markets)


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
        if earlier := ledger.earlier_id(load):
            return FileOutcome(path, "unchanged", f"already stored, as load {earlier}")
        rest = iter(tables)
        first = next(rest)  # most refusals come now, before an id is spent
        load_id = next(ledger.new_ids)
        load.stage(store, load_id, itertools.chain([first], rest))
    except Refusal as error:
        refusal = str(error)
    if _identity(load.path) != identity:
        return FileOutcome(path, "waiting", "it changed while it was read; load it again")
    if refusal:
        ledger.refused.add(valid_text(load.path.name))
        return record_refusal(store, load.path, refusal)
    with store.transaction():
        if load.sha256 in ledger.digests:
            _replace_other_reading(store, load)
        _record(store, load, load_id)
        if (name := valid_text(load.path.name)) in ledger.refused:
            store.execute(f"delete from meta.refusals where file_name = {literal(name)}")
    ledger.add(load, load_id)
    counts, how, warnings = _account(load)
    return FileOutcome(path, "loaded", f"load {load_id}: {counts}", how, warnings)


def _replace_other_reading(store: Store, load: Load) -> None:
    """The same content with a corrected flag takes the place of its first reading."""
    if misread := store.column(
        f"""select load_id from meta.loads join meta.load_symbols using (load_id)
        where sha256 = '{load.sha256}' and kind = '{load.kind}'
        group by load_id having bool_and(symbol in {among(load.coverage)})"""
    ):
        delete_loads(store, misread)
        load.tally.warn(f"it replaces load {misread[0]}, the same file with other flags")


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
    store.insert("meta.load_symbols", pa.Table.from_pylist(coverage), load_id=load_id)
    if load.tally.rejects:
        rejects = pa.table(
            list(zip(*sorted(load.tally.rejects), strict=True)), names=Reject._fields
        )
        store.insert("meta.rejects", rejects, load_id=load_id)
    load.commit(store, load_id)
    if load.tally.warnings:
        warnings = literal("\n".join(load.tally.warnings))
        store.execute(f"update meta.loads set warnings = {warnings} where load_id = {load_id}")


def _account(load: Load) -> tuple[str, str, tuple[str, ...]]:
    """The rows and span, how the file was read, and the warnings."""
    symbols, rejects = list(load.coverage), load.tally.rejects
    first = min(covered.first_date for covered in load.coverage.values())
    last = max(covered.last_date for covered in load.coverage.values())
    counts = (
        f"{', '.join(symbols) if len(symbols) < 4 else f'{len(symbols)} symbols'}, {first} to "
        f"{last}; {load.rows_read:,} rows read = {load.rows_loaded:,} loaded + "
        f"{len(rejects):,} rejected + {load.tally.empty:,} empty"
    )
    if apart := [f"{n:,} {what.replace('_', ' ')}" for what, n in load.counts.items() if n]:
        counts += f"; kept out of bars: {', '.join(apart)}"
    warnings = list(load.tally.warnings)
    if rejects:
        one = min(rejects)
        warnings.append(f"rows were rejected, as line {one.line} ({one.reason}); see meta.rejects")
    return counts, "; ".join(load.readings), tuple(warnings)


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
