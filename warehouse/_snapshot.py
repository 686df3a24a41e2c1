"""Publishing the read-only snapshot: a copy of the store, put in place by one rename."""

import os
import shutil
from pathlib import Path

from ._bars import refresh_bars
from ._home import Home
from ._store import open_store


def publish_snapshot(home: Home, force: bool = False) -> bool:
    """Publish, unless the snapshot is a true copy already. Returns whether it did."""
    with open_store(home) as store:
        refresh_bars(store)  # if a load was cut short before it
        # A client that wrote to the snapshot leaves a log that would be replayed on the next one.
        stray_log = home.snapshot.with_name(home.snapshot.name + ".wal")
        if not force and not stray_log.exists() and _is_true_copy(home):
            return False
        store.execute("checkpoint volhouse")
        store.db.close()  # POSIX drops DuckDB's lock when the copy closes the file; ours stays
        draft = home.snapshot.with_name(".draft")
        try:
            draft.unlink(missing_ok=True)
            shutil.copyfile(home.store, draft)
            _flush(draft)
            draft.chmod(0o444)
            stray_log.unlink(missing_ok=True)
            draft.replace(home.snapshot)
            _flush(home.snapshot.parent)
        finally:
            draft.unlink(missing_ok=True)
        home.receipt.write_text(_identity(home.snapshot))
        return True


def _is_true_copy(home: Home) -> bool:
    try:
        return home.receipt.read_text() == _identity(home.snapshot)
    except FileNotFoundError:
        return False


def _identity(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns}"


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
