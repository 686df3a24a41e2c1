"""Writing what the models return, and retiring what it replaces."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from volhouse.warehouse.clock import now_utc
from volhouse.warehouse.refresh.live import forget_live

from .connection import Store
from .sql_text import listed

if TYPE_CHECKING:
    import pyarrow as pa

# These keep a retired job's rows as history. Every other table with a job_id loses them.
_HISTORY = ("model.jobs", "model.fits", "model.parameters")
_OF_LAST_DAY = ("model.last_outlooks", "model.last_risk", "model.last_limits")
_SUMS = ("loss_sums", "score_products")  # a job that goes on adds to its rows
_OF_JOBS = listed("job_id", "job_ids")


SubjectKind = Literal["symbol", "pair", "portfolio"]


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

    @property
    def code_digest(self) -> str:
        """The version of the code, without the release's number."""
        return self.code_version.rpartition("+")[2]


class StoredJob(NamedTuple):
    job_id: int
    n_fits: int
    provenance: Provenance


class Checkpoint(NamedTuple):
    """A job's state, as JSON, after the first `n_days` days, whose data `fingerprint` digests."""

    n_days: int
    last_date: date
    fingerprint: str
    state: str


class Resumption(NamedTuple):
    """A stored job goes on from a checkpoint. `goes_back` if it had come further than that."""

    job: StoredJob
    checkpoint: Checkpoint
    goes_back: bool


class Finished(NamedTuple):
    """A job that has run. It may leave a `memory`: a token, and the bytes to keep under it.

    Its rows replace those of the stored job of the same key or, with a resumption, add to them.
    """

    key: JobKey
    job_id: int
    provenance: Provenance
    n_fits: int
    is_scored: bool
    resumption: Resumption | None = None
    memory: tuple[str, Any] | None = None


class Batch(NamedTuple):
    """Some finished jobs, and their rows for tables of the schema `model`.

    `unchanged` are jobs that turned out to be up to date.
    """

    jobs: list[Finished]
    tables: dict[str, "pa.Table"]
    unchanged: Sequence[JobKey] = ()


def current_jobs(store: Store, stage: str) -> dict[JobKey, StoredJob]:
    """The stored jobs that a stage planned, and that nothing has replaced."""
    rows = store.rows(
        f"""select job_id, n_fits, {", ".join(JobKey._fields + Provenance._fields)}
        from model.jobs where is_current and stage = $stage""",
        stage=stage,
    )
    return {JobKey(*row[2:7]): StoredJob(row[0], row[1], Provenance(*row[7:])) for row in rows}


def latest_checkpoints(store: Store, stage: str) -> dict[int, Checkpoint]:
    """The last checkpoint of each of a stage's jobs, by job_id."""
    rows = store.rows(
        f"""with latest as (
            select job_id, max(n_days) as n_days from model.checkpoints
            join model.jobs using (job_id) where stage = $stage group by job_id
        )
        select job_id, {", ".join(Checkpoint._fields)}
        from model.checkpoints join latest using (job_id, n_days)""",
        stage=stage,
    )
    return {job_id: Checkpoint(*rest) for job_id, *rest in rows}


def checkpoints_of(store: Store, job_id: int) -> list[Checkpoint]:
    """A job's checkpoints, earliest first."""
    rows = store.rows(
        f"""select {", ".join(Checkpoint._fields)} from model.checkpoints
        where job_id = $job_id order by n_days""",
        job_id=job_id,
    )
    return [Checkpoint(*row) for row in rows]


def start_run(store: Store, study: str) -> int:
    run_id: int = store.value(
        """insert into meta.runs
        select coalesce(max(run_id), 0) + 1, $study, (select max(load_id) from meta.loads), $now
        from meta.runs returning run_id""",
        study=study,
        now=now_utc(),
    )
    return run_id


def write_results(
    store: Store, run_id: int, stage: str, kind: SubjectKind, batches: Sequence[Batch]
) -> None:
    """Store the jobs' rows, with one insert for each table. Call inside a transaction."""
    from .rows import joined

    finished = [job for batch in batches for job in batch.jobs]
    if anew := [job for job in finished if not job.resumption]:
        stored = current_jobs(store, stage)
        retire(store, [stored[job.key].job_id for job in anew if job.key in stored])
    _make_way(store, [job.resumption for job in finished if job.resumption])

    of_all = {"run_id": run_id, "stage": stage, "subject_kind": kind, "is_current": True}
    store.insert_values(
        "model.jobs",
        [
            {"job_id": job.job_id, "is_scored": job.is_scored, "n_fits": job.n_fits, **of_all}
            | job.key._asdict()
            | job.provenance._asdict()
            for job in finished
        ],
    )
    for table, rows in joined(batch.tables for batch in batches).items():
        if table == "fits":
            _insert_fits(store, run_id, rows)
        elif table in _SUMS and len(anew) < len(finished):
            store.offer("added", rows)
            store.run_step(f"scores/{table}")
        else:
            store.insert(f"model.{table}", rows)


def _insert_fits(store: Store, run_id: int, fits: "pa.Table") -> None:
    import numpy as np

    first_id = store.value("select coalesce(max(fit_id), 0) + 1 from model.fits")
    numbered = fits.append_column("fit_id", [first_id + np.arange(len(fits))])
    store.insert("model.fits", numbered, run_id=run_id, is_current=True)


def _make_way(store: Store, resumptions: Sequence[Resumption]) -> None:
    """Take out what the resumed jobs write anew: their own row, and all after the checkpoint."""
    if not resumptions:
        return
    resumed = f"job_id in (select unnest({[one.job.job_id for one in resumptions]}))"
    store.execute(f"delete from model.jobs where {resumed}")
    store.execute(f"delete from model.checkpoints where {resumed} and not is_milestone")
    for table in _OF_LAST_DAY:
        store.execute(f"delete from {table} where {resumed}")

    going_back = [
        {"job_id": one.job.job_id, "back_to": one.checkpoint.last_date}
        for one in resumptions
        if one.goes_back
    ]
    if not going_back:
        return
    store.execute("create or replace temp table going_back (job_id bigint, back_to date)")
    store.insert_values("going_back", going_back)
    of_jobs = set(store.tables_with("job_id"))
    dated, with_ends = (of_jobs & set(store.tables_with(x)) for x in ("origin_date", "end_date"))
    dates = [
        *((table, "origin_date") for table in sorted(dated)),
        *((table, "end_date") for table in sorted(with_ends)),
        ("model.checkpoints", "last_date"),
    ]
    for table, column in dates:
        store.execute(
            f"""delete from {table} as old using going_back
            where old.job_id = going_back.job_id and {column} > back_to"""
        )
    store.execute(
        """delete from model.statistics where (job_id, fit_no) in (
            select (job_id, fit_no) from model.fits join going_back using (job_id)
            where sample_end > back_to
        );
        update model.fits as fits set is_current = false from going_back
        where fits.job_id = going_back.job_id and sample_end > back_to"""
    )


def known_subjects(store: Store, stage: str) -> set[tuple[str, str]]:
    """The names and partners for which a stage has jobs, or has been brought up to date."""
    query = """select subject, partner from model.claims where stage = $stage
        union select subject, partner from meta.checks where stage = $stage"""
    return set(store.rows(query, stage=stage))


def forget_subjects(
    store: Store, table: str, stage: str, subjects: Iterable[tuple[str, str]]
) -> None:
    """Delete a stage's rows for some names and partners."""
    store.execute("create or replace temp table subjects (subject varchar, partner varchar)")
    store.insert_values("subjects", [{"subject": a, "partner": b} for a, b in subjects])
    store.execute(
        f"delete from {table} where stage = $stage and (subject, partner) in (from subjects)",
        stage=stage,
    )


def claim(store: Store, stage: str, claims: Mapping[tuple[str, str], Iterable[int]]) -> None:
    """Set the jobs that each subject, a name and a partner, needs. Retire the unneeded."""
    forget_subjects(store, "model.claims", stage, claims)
    rows = [
        {"job_id": job_id, "stage": stage, "subject": symbol, "partner": partner}
        for (symbol, partner), job_ids in claims.items()
        for job_id in job_ids
    ]
    store.insert_values("model.claims", rows)
    _retire_unclaimed(store, [stage])


def release_pair(store: Store, a: str, b: str) -> None:
    """Retire the jobs that only this pair needed."""
    of_pair = "subject = $a and partner = $b"
    stages = store.column(f"delete from model.claims where {of_pair} returning stage", a=a, b=b)
    store.execute(f"delete from meta.checks where {of_pair}", a=a, b=b)
    _retire_unclaimed(store, sorted(set(stages)))


def retire(store: Store, job_ids: Sequence[int]) -> None:
    """Take jobs out of use. Their fits and parameters stay as history, and the rest goes."""
    if job_ids:
        _delete(store, job_ids, keep=_HISTORY)
        for table in ("model.jobs", "model.fits"):
            store.execute(
                f"update {table} set is_current = false where {_OF_JOBS}", job_ids=job_ids
            )


def purge_results(
    store: Store, symbols: Sequence[str], portfolios: Sequence[str], since_load: int = 0
) -> None:
    """Delete results, history too: all of the portfolios', and the symbols' since a load."""
    names = {"symbols": symbols, "portfolios": portfolios}

    def involves(column: str) -> str:
        return f"""if(subject_kind = 'portfolio', {column} in $portfolios,
            {column} in $symbols or partner in $symbols)"""

    purged = store.rows(
        f"""with loaded as (select symbol from meta.load_symbols)
        select job_id, symbol, partner from model.jobs join meta.runs using (run_id)
        where {involves("symbol")} and (
            subject_kind = 'portfolio' or last_load_id >= $since_load
            or symbol not in (from loaded) or partner != '' and partner not in (from loaded)
        )""",
        since_load=since_load,
        **names,
    )
    if purged:
        _delete(store, [job_id for job_id, *_ in purged], keep=())
    for symbol in symbols:
        store.home.memory_of(symbol).unlink(missing_ok=True)
    for a, b in {(symbol, partner) for _, symbol, partner in purged if partner}:
        release_pair(store, a, b)
    store.execute(f"delete from meta.checks where {involves('subject')}", **names)
    forget_live(store, symbols, portfolios)


def _retire_unclaimed(store: Store, stages: list[str]) -> None:
    unclaimed = store.column(
        """select job_id from model.jobs anti join model.claims using (job_id)
        where is_current and stage in $stages""",
        stages=stages,
    )
    retire(store, unclaimed)


def _delete(store: Store, job_ids: Sequence[int], keep: Sequence[str]) -> None:
    for table in store.tables_with("job_id"):
        if table not in keep:
            store.execute(f"delete from {table} where {_OF_JOBS}", job_ids=job_ids)
