"""Publishing the read-only snapshot: a verified copy of the store, put in place by one rename."""

from ._files import READ_ONLY, draft_of, log_of, put_in_place, remove_file
from ._home import Home
from ._integrity import copy_verified
from ._receipt import published_revision, write_receipt
from ._scores import refresh_scores
from ._store import open_store
from ._symbols import sync_symbols


def publish_snapshot(home: Home, force: bool = False) -> bool:
    """Publish, unless the snapshot is a true copy already. Returns whether it did."""
    with open_store(home) as store:
        # A load that was cut short, a removal or a new format may have left these to do.
        sync_symbols(store)
        refresh_scores(store)
        revision = store.revision()
        # A client that wrote to the snapshot leaves a log that would be replayed on the next one.
        stray_log = log_of(home.snapshot)
        if not force and not stray_log.exists() and published_revision(home) == revision:
            return False
        store.close()
        with draft_of(home.snapshot) as draft:
            copy_verified(home.store, draft)
            draft.chmod(READ_ONLY)
            remove_file(stray_log)
            put_in_place(draft, home.snapshot)
        write_receipt(home, revision)
        return True
