"""What values alone say about columns, for files without a header."""

from itertools import pairwise

import numpy as np

from .header import Header
from .numbers import parse_number
from .source import Floats
from .vocabulary import Role


def _values(header: Header, columns: list[int]) -> Floats:
    """One row a column, for the sample's complete rows, by whichever decimal mark reads more."""
    tables = [
        np.array([[parse_number(row[i], mark) for i in columns] for row in header.sample], float)
        for mark in ".,"
    ]
    complete: list[Floats] = [table[np.isfinite(table).all(axis=1)] for table in tables]
    return max(complete, key=len).T


def looks_like_ohlc(header: Header, columns: list[int]) -> bool:
    """Whether the first four are close together, with one always the highest and one the lowest."""
    if len(columns) < 4:
        return False
    values = _values(header, columns[:4])
    high, low = values.max(axis=0), values.min(axis=0)
    bounded = (values == high).all(axis=1).any() and (values == low).all(axis=1).any()
    return bool(len(high) > 4 and bounded and np.median(high / np.maximum(low, 1e-300)) < 1.06)


def are_separate_prices(header: Header, columns: list[int]) -> bool:
    """Whether three or more columns all move as prices do, and not at one level."""
    values = _values(header, columns)
    if len(columns) < 3 or values.shape[1] < 10 or (values <= 0).any():
        return False
    levels = np.median(values, axis=1)
    is_still = (np.ptp(values, axis=1) == 0).any()
    return bool(levels.max() > 1.1 * levels.min() and not is_still and not any(map(_jumps, values)))


def roles_by_value(header: Header, columns: list[int]) -> dict[Role, int] | None:
    """A lone price; a price and a size; or open, high, low, close and volume, in that order."""
    if len(columns) == 1:
        return {"close": columns[0]}
    columns = [i for i in columns if not _is_counter(header, i)]
    values = _values(header, columns[:6])
    if not values.size:
        return None
    if len(columns) == 3 and np.allclose(values[0] * values[1], values[2], rtol=1e-3):
        columns = columns[:2]  # the third is the trade's value
    if len(columns) >= 4:
        ends = values[[0, 3]]
        if not ((values[1] >= ends).all() and (values[2] <= ends).all()):
            return None
        roles: list[Role] = ["open", "high", "low", "close"]
        if len(columns) == 6 and not _jumps(values[4]) and _jumps(values[5]):
            roles.append("adj_close")
        return dict(zip([*roles, "volume"], columns, strict=False))
    if len(columns) == 2 and not _jumps(values[0]) and _jumps(values[1]):
        return {"close": columns[0], "volume": columns[1]}
    return None


def _jumps(values: Floats) -> bool:
    """Sizes change by a large part from row to row, and prices do not."""
    changes = np.abs(np.diff(values)) / np.maximum(values[1:] + values[:-1], 1e-300)
    return len(changes) > 0 and bool(changes.mean() > 0.05)


def _is_counter(header: Header, column: int) -> bool:
    """Large whole numbers that only rise are trade ids."""
    cells = header.cells(column)
    if len(cells) < 5 or not all(cell.isdecimal() and len(cell) > 5 for cell in cells):
        return False
    return all(int(a) < int(b) for a, b in pairwise(cells))
