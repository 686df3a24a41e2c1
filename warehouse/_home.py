"""Where things are in a warehouse's folder."""

import os
from pathlib import Path


class Home:
    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        chosen = folder or os.environ.get("VOLHOUSE_HOME") or "volhouse-data"
        self.root = Path(chosen).expanduser().resolve()
        self.settings = self.root / "volhouse.toml"
        self.inbox = self.root / "inbox"
        self.snapshot = self.root / "published" / "volhouse.duckdb"
        self.private = self.root / "store"
        self.store = self.private / "volhouse.duckdb"
        self.tape = self.private / "tape.duckdb"
        self.lock = self.private / "lock"
        # Describes the snapshot for as long as that is a true copy of the store.
        self.receipt = self.private / "published"

    def create(self) -> None:
        for folder in (self.inbox, self.private, self.snapshot.parent):
            folder.mkdir(parents=True, exist_ok=True)
