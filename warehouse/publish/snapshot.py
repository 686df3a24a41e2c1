"""Publishing the read-only snapshot: a verified copy of the store, put in place by one rename."""

import logging

from volhouse.warehouse.alerts.keeping import sync_purpose, update_alerts
from volhouse.warehouse.files import READ_ONLY, draft_of, log_of, put_in_place, remove_file
from volhouse.warehouse.publish.desk.building import build_desk, desk_faults
from volhouse.warehouse.publish.desk.trial import note_trials, try_views, views_to_try
from volhouse.warehouse.refresh.books import sync_groups
from volhouse.warehouse.refresh.symbols import sync_symbols
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.schema import load_settings
from volhouse.warehouse.store.compaction import close_compacted
from volhouse.warehouse.store.connection import Store, open_store
from volhouse.warehouse.store.integrity import copy_verified
from volhouse.warehouse.store.lock import writer_lock
from volhouse.warehouse.store.receipt import published_revision, write_receipt

log = logging.getLogger("volhouse")


def publish_snapshot(home: Home, force: bool = False) -> bool:
    """Publish, unless the snapshot is a true copy already. Returns whether it did."""
    with writer_lock(home, load_settings(home).run.lock_timeout_seconds):
        with open_store(home) as store:
            # A load that was cut short, a removal or a new format may have left these to do.
            sync_symbols(store)
            sync_purpose(store)
            build_desk(store)
            sync_groups(store)
            has_changed = force or published_revision(home) != store.revision()
            own_views = views_to_try(store) if has_changed else []
            if not own_views:
                update_alerts(store, has_changed)
                return _copy_if_new(store, force)
            store.close()
        faults = try_views(home, own_views)
        with open_store(home) as store:
            note_trials(store, faults)
            update_alerts(store, has_changed)
            return _copy_if_new(store, force)


def _copy_if_new(store: Store, force: bool) -> bool:
    home, revision = store.home, store.revision()
    for file, fault in desk_faults(store):
        log.warning("warning: %s cannot be used: %s", home.root / file, fault)
    # A client that wrote to the snapshot leaves a log that would be replayed on the next one.
    stray_log = log_of(home.snapshot)
    if not force and not stray_log.exists() and published_revision(home) == revision:
        return False
    close_compacted(store)
    with draft_of(home.snapshot) as draft:
        copy_verified(home.store, draft)
        draft.chmod(READ_ONLY)
        remove_file(stray_log)
        put_in_place(draft, home.snapshot)
    write_receipt(home, revision)
    return True
