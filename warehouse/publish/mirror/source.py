"""The DuckDB side of mirroring a view: the digests of its parts, and their rows."""

from collections.abc import Iterator

import pyarrow as pa
from duckdb import DuckDBPyConnection, OutOfMemoryException

from volhouse.warehouse.store.sql_text import identifier

from .view import View

# A view of up to so many rows is computed once and kept. A longer one is computed twice.
_ROWS_KEPT = 500_000
_ROWS_A_BATCH = 50_000


class Source:
    def __init__(self, snapshot: DuckDBPyConnection, view: View, before: pa.Table | None) -> None:
        """Reads the view on a connection of its own, and compares it with the earlier digests."""
        self._db, self._view = snapshot.cursor(), view
        self._db.execute("use volhouse; set enable_progress_bar = false")
        keys = view.part_keys(whole_division="//")
        self._keys = {f"key_{number}": key for number, key in enumerate(keys)}
        columns = ", ".join(column.as_sent for column in view.columns)
        self._rows = f"(select {columns} from {view.source})"
        if count_rows(before) <= _ROWS_KEPT:
            self._keep_if_short()
        self.digests = self._digests()
        # The keys of the parts to delete and to send; None where there are none.
        self.outdated = self.fresh = None
        if before is not None and not before.equals(self.digests):
            self._keep("before", before)
            self.outdated = self._parts_not_in("before", "digests")
            self.fresh = self._parts_not_in("digests", "before")

    def _keep_if_short(self) -> None:
        [(n_rows,)] = self._db.execute(
            f"create temp table kept as from {self._rows} limit {_ROWS_KEPT + 1}"
        ).fetchall()
        if n_rows <= _ROWS_KEPT:
            self._rows = "temp.kept"
        else:
            self._db.execute("drop table temp.kept")

    def _digests(self) -> pa.Table:
        """One row a part: its keys, how many rows it has, and the sum of their hashes."""
        keys = ", ".join(f"{key} as {name}" for name, key in self._keys.items())
        columns = ", ".join(identifier(column.name) for column in self._view.columns)
        # DuckDB mixes in the last column by a plain xor, so the result is hashed once more.
        self._db.execute(
            f"""create temp table digests as
            select {", ".join(self._keys)}, count(*) as n_rows, sum(row_hash)::varchar as digest
            from (select {keys}, hash(hash({columns})) as row_hash from {self._rows})
            group by all order by all"""
        )
        return self._db.execute("from temp.digests").to_arrow_table()

    def _keep(self, name: str, rows: pa.Table) -> None:
        # As a bare stream, since DuckDB imports pandas to read a table, which takes a second.
        self._db.register("incoming", rows.__arrow_c_stream__())
        self._db.execute(f"create or replace temp table {name} as from incoming")

    def _parts_not_in(self, these: str, those: str) -> pa.Table | None:
        query = f"select {', '.join(self._keys)} from (from temp.{these} except from temp.{those})"
        parts = self._db.execute(query).to_arrow_table()
        return parts if len(parts) else None

    def batches(self, parts: pa.Table | None = None) -> Iterator[pa.RecordBatch]:
        """The rows of those parts, or all."""
        query = f"from {self._rows}"
        if parts is not None:
            self._keep("parts", parts)
            matches = " and ".join(f"{key} = parts.{name}" for name, key in self._keys.items())
            is_due = self._view.since_first_of(set(parts.columns[-1].to_pylist()))
            query = f"from ({query} where {is_due}) semi join temp.parts on {matches}"
        try:
            yield from self._db.execute(query).to_arrow_reader(_ROWS_A_BATCH)
        except OSError as error:  # Arrow passes on only the words of DuckDB's errors
            if str(error).startswith("Out of Memory"):
                raise OutOfMemoryException(str(error)) from None
            raise

    def close(self) -> None:
        self._db.close()


def count_rows(digests: pa.Table | None) -> int:
    return 0 if digests is None else sum(digests["n_rows"].to_pylist())
