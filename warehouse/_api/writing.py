"""The store, its results and publishing. Imports DuckDB."""

from .._exclusions import exclude, parse_span, undo_exclusion
from .._loading.paths import expand, waiting_in_inbox
from .._lock import writer_lock
from .._results import (
    Finished,
    JobKey,
    Provenance,
    Rows,
    current_jobs,
    refresh_scores,
    retire,
    retire_unused_margins,
    start_run,
    write_results,
)
from .._snapshot import publish_snapshot
from .._store import Store, in_groups, open_store
from .._symbols import sync_symbols
