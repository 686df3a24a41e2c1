"""The store, its results and publishing. Imports DuckDB."""

from .._exclusions import exclude, parse_span, undo_exclusion
from .._issuing import Record, issue
from .._live import renew_live
from .._loading.paths import expand, waiting_in_inbox
from .._lock import writer_lock
from .._results import (
    Checkpoint,
    Finished,
    JobKey,
    Provenance,
    Resumption,
    StoredJob,
    checkpoints_of,
    claim,
    claimed_subjects,
    current_jobs,
    latest_checkpoints,
    start_run,
    write_results,
)
from .._scores import refresh_scores
from .._snapshot import publish_snapshot
from .._store import Store, in_batches, keeping_open, open_store
from .._symbols import sync_symbols
