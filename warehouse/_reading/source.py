"""A table of cells, as every kind of file presents it, and the limits on its size."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .._errors import Refusal

HEAD_ROWS = 300
MAX_COLUMNS = 20_000
MAX_LINE_BYTES = 2**20
MAX_UNPACKED_BYTES = 64 * 2**30
MAX_PACKING_RATIO = 300  # market data packs 5 to 40 times
MAX_WORKBOOK_BYTES = 512 * 2**20
MAX_WORKBOOK_CELLS = 20_000_000
MAX_MEMBERS = 20_000
MAX_DAILY_ROWS = 30_000_000
MAX_REJECTS = 1_000_000

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
Integers = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Column(NamedTuple):
    """A column as its distinct values and each row's code, so that each is parsed only once."""

    values: pa.Array
    codes: Integers

    @classmethod
    def of(cls, cells: pa.Array | pa.ChunkedArray) -> "Column":
        if isinstance(cells, pa.ChunkedArray):
            cells = cells.combine_chunks()
        if pa.types.is_dictionary(cells.type) and cells.null_count:
            cells = cells.dictionary_decode()
        if _is_text(cells.type):
            cells = cells.cast(pa.string()).fill_null("").dictionary_encode()
        if not pa.types.is_dictionary(cells.type):
            return cls(cells, np.arange(len(cells)))
        values = cells.dictionary
        return cls(_trimmed(values) if _is_text(values.type) else values, cells.indices.to_numpy())

    def as_text(self) -> "Column":
        if pa.types.is_string(self.values.type):
            return self
        text = Column.of(self.values.cast(pa.string()))
        return Column(text.values, text.codes[self.codes])

    def cells(self, rows: Integers) -> list[str]:
        return [str(cell) for cell in self.values.take(self.codes[rows]).to_pylist()]


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view(), pa.null())


def _trimmed(values: pa.Array) -> pa.Array:
    return pc.utf8_trim(values.cast(pa.string()), PADDING)


# Besides white space: what is left of ="0050" and '0050, the ways to keep a cell text in Excel.
PADDING = " \t\r\n\u00a0\u202f\u3000\u200b\u200e\u200f\ufeff\x1a\"='"


class Chunk(NamedTuple):
    """Some rows: the wanted columns by position, and each row's count of cells, if that varies."""

    lines: Integers
    columns: dict[int, Column]
    widths: Integers | None = None


class Source(ABC):
    """`head` holds the first rows as text. `form` says how the file was opened."""

    name: str
    form: str
    head: list[list[str]]
    separator: str | None = None
    encoding_is_guess = False

    @abstractmethod
    def chunks(self, first: int, wanted: Sequence[int]) -> Iterator[Chunk]:
        """All rows from `head[first]` on. May be called more than once."""


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise Refusal(f"it has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Split it.")


def chunk_of_rows(rows: Sequence[list[str]], lines: Integers, wanted: Sequence[int]) -> Chunk:
    columns = {
        i: Column.of(pa.array([row[i] if i < len(row) else "" for row in rows], pa.string()))
        for i in wanted
    }
    return Chunk(lines, columns)
