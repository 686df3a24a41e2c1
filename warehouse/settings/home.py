"""Where things are in a warehouse's folder."""

import hashlib
import os
from pathlib import Path


class Home:
    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        chosen = folder or os.environ.get("VOLHOUSE_HOME") or "volhouse-data"
        self.root = Path(chosen).expanduser().resolve()
        self.settings = self.root / "volhouse.toml"
        self.inbox = self.root / "inbox"
        # The user's own views and small tables, which make the schema `desk`.
        self.views = self.root / "views"
        self.tables = self.root / "tables"
        self.snapshot = self.root / "published" / "volhouse.duckdb"
        # What a restore took the place of. volhouse never deletes from here.
        self.replaced = self.root / "replaced"
        self.private = self.root / "store"
        self.store = self.private / "volhouse.duckdb"
        self.tape = self.private / "tape.duckdb"
        self.lock = self.private / "lock"
        # The snapshot's size, time and revision when it was published.
        self.receipt = self.private / "published"
        # Exists from the time that damage is found until it is mended.
        self.damage_note = self.private / "damaged"
        # A restored warehouse that is whole and verified, and not yet moved into place.
        self.restored = self.private / "restored"
        # Digests of the rows that were sent to PostgreSQL.
        self.mirror_digests = self.private / "mirror"
        # What each symbol's recursions remember after its last day. Safe to lose.
        self.memories = self.private / "memories"
        # When runs began and how they ended, and which alerts were sent. Both are safe to lose.
        self.run_log = self.private / "runs.json"
        self.sent_alerts = self.private / "sent-alerts.json"

    def memory_of(self, symbol: str) -> Path:
        return self.memories / hashlib.sha256(symbol.encode()).hexdigest()[:24]

    def create(self) -> None:
        for folder in (self.inbox, self.private, self.snapshot.parent):
            folder.mkdir(parents=True, exist_ok=True)
