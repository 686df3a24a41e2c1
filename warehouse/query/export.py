"""Writing a query's result as a table, CSV, JSON or Parquet."""

import csv
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

from duckdb import DuckDBPyRelation

NAMES_SHOWN = 5
_ROWS_A_PAGE = 100_000
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def some_names(names: Sequence[str], most: int = NAMES_SHOWN) -> str:
    """The first few names, and how many more there are."""
    n_more = len(names) - most
    return ", ".join(names[:most]) + (f" and {n_more:,} more" if n_more > 0 else "")


def _rows(result: DuckDBPyRelation) -> Iterator[tuple[Any, ...]]:
    while rows := result.fetchmany(10_000):
        yield from rows


def write_table(result: DuckDBPyRelation, out: TextIO) -> None:
    """A long result comes in pages, each with its header, so that it is never in memory whole."""
    out.write(table_text(result.columns, result.fetchmany(_ROWS_A_PAGE)))
    while rows := result.fetchmany(_ROWS_A_PAGE):
        out.write("\n" + table_text(result.columns, rows))


def table_text(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Aligned columns, with six significant digits. Null is blank."""

    def text(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.6g}" if abs(value) < 1e5 else f"{value:.10g}"
        return "" if value is None else printable(str(value)).replace("\n", "\\n")

    columns = []
    for i, name in enumerate(names):
        cells = [text(name), *(text(row[i]) for row in rows)]
        width = max(map(len, cells))
        is_number = any(type(row[i]) in (int, float, Decimal) for row in rows)
        padded = [cell.rjust(width) if is_number else cell.ljust(width) for cell in cells]
        columns.append([padded[0], "-" * width, *padded[1:]])
    return "".join("  ".join(line).rstrip() + "\n" for line in zip(*columns, strict=True))


def records_text(records: Sequence[Mapping[str, object]]) -> str:
    """A table with a column for each key that any record has."""
    names = list(dict.fromkeys(name for record in records for name in record))
    return table_text(names, [list(map(record.get, names)) for record in records])


def write_csv(result: DuckDBPyRelation, out: TextIO) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def defused(row: Sequence[Any]) -> list[Any]:
        return [f"'{x}" if isinstance(x, str) and _FORMULA.match(x) else x for x in row]

    writer = csv.writer(out, lineterminator="\n")
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after a bare one.
    quoting = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in map(defused, chain([result.columns], _rows(result))):
        is_risky = any(isinstance(x, str) and re.search(r"[;\t\r]", x) for x in row)
        (quoting if is_risky else writer).writerow(row)


def write_json(result: DuckDBPyRelation, out: TextIO) -> None:
    """An array of objects. JSON has no NaN or infinity, so those become null."""
    names = result.select("*").columns  # made unique
    out.write("[")
    for number, row in enumerate(_rows(result)):
        record = dict(zip(names, map(_plain, row), strict=True))
        out.write(",\n" if number else "\n")
        out.write(json.dumps(record, ensure_ascii=False))
    out.write("\n]\n")


def _plain(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if value is None or isinstance(value, int | str):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def write_parquet(result: DuckDBPyRelation, path: Path) -> None:
    import pyarrow.parquet

    batches = result.to_arrow_reader(250_000)
    with pyarrow.parquet.ParquetWriter(path, batches.schema) as writer:
        for batch in batches:
            writer.write_batch(batch)
