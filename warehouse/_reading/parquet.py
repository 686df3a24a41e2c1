"""Parquet files. Their columns keep their types."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from .._errors import Refusal
from .source import HEAD_ROWS, Chunk, Column, Opener, Source, check_width

_BATCH_ROWS = 500_000


class Parquet(Source):
    """Lines are counted as in a CSV: the names are line 1."""

    def __init__(self, name: str, layers: list[str], opener: Opener) -> None:
        self.name, self.form, self._opener = name, ", ".join([*layers, "Parquet"]), opener
        first = next(self._batches(HEAD_ROWS), None)
        if first is None:
            raise Refusal("it has no rows. Export it again.")
        names = ["" if n.startswith("__index_level_") else n for n in first.schema.names]
        self.head = [names, *map(list, zip(*map(_texts, first.columns), strict=True))]

    def chunks(self, first: int, wanted: Sequence[int]) -> Iterator[Chunk]:
        line = 2
        for batch in self._batches(_BATCH_ROWS):
            lines = np.arange(line, line := line + len(batch))
            yield Chunk(lines, {i: Column.of(batch.column(i)) for i in wanted})

    def _batches(self, rows: int) -> Iterator[pa.RecordBatch]:
        import pyarrow.parquet

        with self._opener() as stream:
            file = pyarrow.parquet.ParquetFile(stream)
            check_width(len(file.schema_arrow))
            yield from file.iter_batches(min(rows, 40 * _BATCH_ROWS // len(file.schema_arrow)))


def _texts(column: pa.Array) -> list[str]:
    if pa.types.is_nested(column.type):
        return [""] * len(column)
    return [str(cell).strip() for cell in column.cast(pa.string()).fill_null("").to_pylist()]
