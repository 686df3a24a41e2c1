"""Writing what the models return, and retiring what it replaces."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ._sqltext import among, now_utc, one_of
from ._store import Store, in_groups

if TYPE_CHECKING:
    import pyarrow as pa

# Rows of a table in the schema `model`, by column. A scalar stands for a column of that value.
Rows = dict[str, Any]
_HISTORY = ("model.jobs", "model.fits", "model.parameters")


class JobKey(NamedTuple):
    """What a job's results are of. A new job with the same key replaces them."""

    study: str
    symbol: str
    partner: str = ""
    model: str = ""
    part: str = ""


class Provenance(NamedTuple):
    settings: str
    code_version: str
    input_fingerprint: str


class Finished(NamedTuple):
    key: JobKey
    provenance: Provenance
    tables: list[tuple[str, Rows]]


def current_jobs(
    store: Store, studies: Iterable[str], symbols: Iterable[str]
) -> dict[JobKey, tuple[int, Provenance]]:
    rows = store.rows(
        f"""select job_id, {", ".join(JobKey._fields + Provenance._fields)} from model.jobs
        where is_current and study in {among(studies)} and symbol in {among(symbols)}"""
    )
    return {JobKey(*row[1:6]): (row[0], Provenance(*row[6:])) for row in rows}


def start_run(store: Store, study: str) -> int:
    run_id: int = store.value(
        f"""insert into meta.runs
        select coalesce(max(run_id), 0) + 1, '{study}',
            (select max(load_id) from meta.loads), '{now_utc()}'
        from meta.runs returning run_id"""
    )
    return run_id


def write_results(store: Store, run_id: int, finished: Sequence[Finished]) -> None:
    """Inside a transaction, with one insert for each table."""
    keys = {job.key for job in finished}
    current = current_jobs(store, {key.study for key in keys}, {key.symbol for key in keys})
    retire(store, [job_id for key, (job_id, _) in current.items() if key in keys])

    first_id = store.value("select coalesce(max(job_id), 0) + 1 from model.jobs")
    parts: defaultdict[str, list[Rows]] = defaultdict(list)
    for job_id, job in enumerate(finished, first_id):
        record = {"run_id": run_id, "is_current": True, **job.key._asdict()}
        for table, rows in [("jobs", record | job.provenance._asdict()), *job.tables]:
            parts[table].append({"job_id": job_id, **rows})
    for table, pieces in parts.items():
        store.insert(f"model.{table}", _stacked(pieces))


def retire(store: Store, job_ids: Sequence[int]) -> None:
    """Fits and parameters stay as history; paths and forecasts go."""
    if job_ids:
        _delete(store, job_ids, keep=_HISTORY)
        store.execute(f"update model.jobs set is_current = false where {one_of('job_id', job_ids)}")


def purge_results(store: Store, symbols: Sequence[str], since_load: int = 0) -> None:
    """Delete the symbols' results, history too, of the runs that could have seen a load."""
    involved = f"(symbol in {among(symbols)} or partner in {among(symbols)})"
    job_ids = store.column(
        f"""select job_id from model.jobs join meta.runs using (run_id) where {involved}
        and (last_load_id >= {since_load} or {_without_loads("symbol")}
            or partner != '' and {_without_loads("partner")})"""
    )
    if job_ids:
        _delete(store, job_ids, keep=())
    store.execute(f"delete from meta.checks where {involved}")
    retire_unused_margins(store)
    refresh_scores(store, symbols)


def retire_unused_margins(store: Store) -> None:
    retire(store, store.column("select job_id from core.unused_margins"))


def refresh_scores(store: Store, symbols: Sequence[str]) -> None:
    for group in in_groups(sorted(symbols)):
        for view in ("loss_totals", "latest_forecasts"):
            store.refresh(view, group)


def _without_loads(column: str) -> str:
    return f"{column} not in (select loaded.symbol from meta.load_symbols as loaded)"


def _delete(store: Store, job_ids: Sequence[int], keep: Sequence[str]) -> None:
    for table in store.tables_with("job_id"):
        if table not in keep:
            store.execute(f"delete from {table} where {one_of('job_id', job_ids)}")


def _stacked(pieces: Sequence[Rows]) -> "pa.Table":
    """NaN becomes null."""
    import numpy as np
    import pyarrow as pa

    def is_column(value: object) -> bool:
        return isinstance(value, np.ndarray | list)

    lengths = [next((len(v) for v in rows.values() if is_column(v)), 1) for rows in pieces]
    piece_of_row = np.repeat(np.arange(len(pieces), dtype=np.int32), lengths)
    columns = {}
    for name in dict.fromkeys(name for rows in pieces for name in rows):
        values = [rows.get(name) for rows in pieces]
        if not is_column(values[0]):
            columns[name] = pa.array(values, from_pandas=True).take(piece_of_row)
        elif isinstance(values[0], list):
            columns[name] = pa.array([x for piece in values for x in piece], from_pandas=True)  # type: ignore[union-attr]
        else:
            columns[name] = pa.array(np.concatenate(values), from_pandas=True)  # type: ignore[arg-type]
    return pa.table(columns)
