"""Finding the table among titles and notes: its names, its tickers and its first row."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

from volhouse.warehouse._errors import Refusal
from volhouse.warehouse._reading.shapes import is_clock, is_date, is_number, is_temporal
from volhouse.warehouse._reading.vocabulary import role_of

_FIELDS = ("date", "time", "open", "high", "low", "close", "adj_close", "volume")
_MAX_HEADER_ROWS = 12


class NoTable(Refusal):
    """No dated rows at all. Beside other sheets or members, such a one is passed over."""


@dataclass(frozen=True)
class Header:
    """`names` is all blank without a header. `around` holds the other rows above the data,
    nearest to the names first, and `sample` the first rows of data; all are equally wide.
    """

    names: list[str]
    around: list[list[str]]
    sample: list[list[str]]
    first: int
    widths: range  # how many cells a row of data may have

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if row[column]]

    def mostly(self, column: int, test: Callable[[str], bool]) -> bool:
        """Whether a third or more of a column's cells pass, going by a dozen of them."""
        cells = self.cells(column)
        cells = cells[:: max(len(cells) // 12, 1)]
        return bool(cells) and sum(map(test, cells)) >= len(cells) / 3

    def tickers(self, columns: list[int]) -> list[str] | None:
        """Each column's ticker, from a row labelled so or one that tells the `columns` apart."""
        for row in self.around:
            is_labelled = role_of(row[0]) == "symbol"
            cells = ["", *row[1:]] if is_labelled else row
            filled: list[str] = list(accumulate(cells, lambda left, cell: cell or left))
            found = [filled[column] for column in columns]
            if len(set(found)) == len(found) and all(found) and (is_labelled or len(found) > 1):
                return filled
        return None


def find_header(head: list[list[str]]) -> Header:
    first = _first_data_row(head)
    candidates = [i for i in range(first) if any(head[i][1:]) and not _is_dated(head[i])]
    names_row = max(
        reversed(candidates[-_MAX_HEADER_ROWS:]), key=lambda i: _fields(head[i]), default=None
    )
    if names_row is not None and not _fields(head[names_row]):
        filled = sum(map(bool, head[names_row]))
        is_row = bool(head[names_row][0]) and is_number(head[names_row][1])
        if is_row or filled < sum(map(bool, head[first])) - 1:
            names_row = None

    # Rows just above the first good one are data too, if with no price or a bad date.
    top = -1 if names_row is None else names_row
    for i in range(first - 1, top, -1):
        is_heading = role_of(head[i][0] if head[i] else "") in ("symbol", "date")
        has_values = any(head[i][1:]) and any(map(is_number, head[i])) and not is_heading
        if (has_values and len(head[i]) == len(head[first])) or (top >= 0 and _is_dated(head[i])):
            first = i
        elif any(head[i]):
            break

    rows = [row for row in head[first:] if any(row)]
    names = [] if names_row is None else head[names_row]
    width = max(len(names), sorted(map(len, rows))[len(rows) * 3 // 4])
    around = sorted((i for i in range(first) if i != top), key=lambda i: abs(i - top - 0.1))
    named = max((i for i, name in enumerate(names, 1) if name), default=0)
    short = sum(len(row) < named and _is_dated(row) for row in rows)
    return Header(
        names=_padded(names, width),
        around=[_padded(head[i], width) for i in around if any(head[i])],
        sample=[_padded(row, width) for row in rows],
        first=first,
        widths=range(0 if short > max(len(rows) / 5, 1) else named or width, width + 1),
    )


def _padded(row: list[str], width: int) -> list[str]:
    return (row + [""] * width)[:width]


def _fields(row: list[str]) -> int:
    return sum(role_of(cell) in _FIELDS for cell in row)


def _is_dated(row: list[str]) -> bool:
    return any(is_date(cell) or is_clock(cell) for cell in row[:50])


def _is_data(row: list[str]) -> bool:
    if any(role_of(cell) in ("date", "time", "symbol") for cell in row[:1]) and not _is_dated(row):
        return False  # a header whose tickers are numbers
    stamp = next((i for i, cell in enumerate(row) if is_temporal(cell)), None)
    return stamp is not None and any(is_number(cell) for i, cell in enumerate(row) if i != stamp)


def _first_data_row(head: list[list[str]]) -> int:
    """A few rows that look like data, above a row of known names, are part of the title."""
    data: list[int] = []
    for i, row in enumerate(head):
        is_corner = (
            not data and row[:1] == [""] and any(_is_dated(r[:1]) for r in head[i + 1 : i + 3])
        )
        if _is_data(row) and not is_corner:  # over the dates, a header may have no name
            data.append(i)
            if len(data) > 3:
                break
        elif _fields(row) > 1 and not any(_fields(above) > 1 for above in head[:i]):
            data.clear()
    if data:
        return data[0]
    for i, row in enumerate(head):  # a long run of days without prices
        if len(row) > 1 and _is_dated(row) and any(_fields(above) for above in head[:i]):
            return i
    raise NoTable(
        f"none of its first {len(head)} rows has a date and a number. It needs a column of dates "
        "and a column of prices, and at least one row of them."
    )
