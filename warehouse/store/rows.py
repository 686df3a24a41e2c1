"""Between arrays and Arrow: many small pieces as one table to insert, and a table as arrays."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

# Rows by column. A scalar stands for a column of that value, and a matrix for a column of lists.
Rows = dict[str, Any]
Columns = dict[str, NDArray[Any]]
# These are on millions of rows, which travel from the workers.
_SMALL_TYPES = {"job_id": pa.int32(), "horizon_days": pa.int16()}


def n_rows(rows: Rows) -> int:
    return next((len(value) for value in rows.values() if _is_column(value)), 1)


def as_tables(pieces: Iterable[tuple[str, Rows]]) -> dict[str, pa.Table]:
    """Stack the pieces that have the same name."""
    by_name = defaultdict(list)
    for name, rows in pieces:
        by_name[name].append(rows)
    return {name: stacked(own) for name, own in by_name.items()}


def joined(parts: Iterable[Mapping[str, pa.Table]]) -> dict[str, pa.Table]:
    """Put the tables that have the same name end to end. Empty ones are left out."""
    by_name = defaultdict(list)
    for name, table in chain.from_iterable(part.items() for part in parts):
        if len(table):
            by_name[name].append(table)
    return {
        name: pa.concat_tables(own, promote_options="permissive") for name, own in by_name.items()
    }


def stacked(pieces: Sequence[Rows]) -> pa.Table:
    """Stack the pieces as one table. NaN becomes null."""
    piece_of_row = np.repeat(np.arange(len(pieces), dtype=np.int32), list(map(n_rows, pieces)))
    columns = {}
    for name in dict.fromkeys(name for rows in pieces for name in rows):
        values: list[Any] = [rows.get(name) for rows in pieces]
        if not _is_column(values[0]):
            of_pieces = pa.array(values, _SMALL_TYPES.get(name), from_pandas=True)
            columns[name] = of_pieces.take(piece_of_row)
        elif isinstance(values[0], list):
            columns[name] = pa.array(list(chain.from_iterable(values)), from_pandas=True)
        elif values[0].ndim == 2:
            columns[name] = _lists(values)
        else:
            columns[name] = pa.array(np.concatenate(values), from_pandas=True)
    return pa.table(columns)


def columns(table: pa.Table) -> Columns:
    """Turn a table into arrays. Null becomes NaN, and a column of equally long lists a matrix."""

    def array(column: pa.ChunkedArray) -> NDArray[Any]:
        if pa.types.is_list(column.type):
            return array(pc.list_flatten(column)).reshape(len(column), -1 if len(column) else 0)
        return np.array(column.to_numpy())

    return {name: array(table[name]) for name in table.column_names}


def by_symbol(table: pa.Table) -> dict[str, Columns]:
    """Split a table, which is ordered by its column `symbol`, into each symbol's arrays."""
    data, first, found = columns(table.drop_columns("symbol")), 0, {}
    for count in table["symbol"].value_counts().to_pylist():
        rows = slice(first, first + count["counts"])
        found[count["values"]] = {name: values[rows] for name, values in data.items()}
        first = rows.stop
    return found


def _is_column(value: object) -> bool:
    return isinstance(value, np.ndarray | list)


def _lists(matrices: list[Any]) -> pa.ListArray:
    n_lists, widths = zip(*(matrix.shape for matrix in matrices), strict=True)
    offsets = np.append(0, np.repeat(widths, n_lists).cumsum()).astype(np.int32)
    flat = np.concatenate([matrix.ravel() for matrix in matrices])
    return pa.ListArray.from_arrays(offsets, flat)
