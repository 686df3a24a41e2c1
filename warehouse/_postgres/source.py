"""The DuckDB side of mirroring a view: the digests of its parts, and their rows."""

from collections.abc import Iterator

import pyarrow as pa
from duckdb import DuckDBPyConnection

from .._sqltext import identifier
from .view import View

# A view of up to so many rows is computed once and kept. A longer one is computed twice.
_ROWS_KEPT = 500_000
_ROWS_A_BATCH = 50_000


class Source:
    def __init__(self, snapshot: DuckDBPyConnection, view: View, rows_before: int) -> None:
        self._db = snapshot
        self._keys = view.part_keys(whole_division="//")
        self._key_names = [f"key_{number}" for number in range(len(self._keys))]
        columns = ", ".join(column.as_sent for column in view.columns)
        self._rows = f"(select {columns} from mart.{identifier(view.name)})"
        if rows_before <= _ROWS_KEPT:
            self._keep_if_short()
        self.digests = self._digests(view)

    def _keep_if_short(self) -> None:
        [(n_rows,)] = self._db.execute(
            f"create or replace temp table kept as from {self._rows} limit {_ROWS_KEPT + 1}"
        ).fetchall()
        if n_rows <= _ROWS_KEPT:
            self._rows = "temp.kept"

    def _digests(self, view: View) -> pa.Table:
        """One row a part: its keys, how many rows it has, and the sum of their hashes."""
        keys = ", ".join(f"{key} as {name}" for key, name in self._named_keys())
        columns = ", ".join(identifier(column.name) for column in view.columns)
        # DuckDB mixes in the last column by a plain xor, so the result is hashed once more.
        return self._db.execute(
            f"""select {", ".join(self._key_names)}, count(*) as n_rows,
                sum(row_hash)::varchar as digest
            from (select {keys}, hash(hash({columns})) as row_hash from {self._rows})
            group by all"""
        ).to_arrow_table()

    def _named_keys(self) -> list[tuple[str, str]]:
        return list(zip(self._keys, self._key_names, strict=True))

    def parts_not_in(self, these: pa.Table, those: pa.Table) -> pa.Table:
        """The keys of the parts that are in the first digests, but not alike in the second."""
        self._db.register("these", these)
        self._db.register("those", those)
        return self._db.execute(
            f"select {', '.join(self._key_names)} from (from these except from those)"
        ).to_arrow_table()

    def batches(self, parts: pa.Table | None = None) -> Iterator[pa.RecordBatch]:
        """The rows of those parts, or all."""
        query = f"from {self._rows}"
        if parts is not None:
            self._db.register("parts", parts)
            matches = " and ".join(f"{key} = parts.{name}" for key, name in self._named_keys())
            query += f" semi join parts on {matches}"
        yield from self._db.execute(query).to_arrow_reader(_ROWS_A_BATCH)


def count_rows(digests: pa.Table) -> int:
    return int(digests["n_rows"].to_numpy().sum())
