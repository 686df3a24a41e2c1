"""Deciding which columns hold the date and the time."""

import re
from itertools import pairwise

from .._errors import Refusal
from .._settings import Kind
from .header import Header
from .shapes import is_clock, is_counted_date, is_date
from .vocabulary import Meaning, Role


def stamp_columns(
    header: Header, meanings: list[Meaning | None], kind: Kind | None
) -> tuple[dict[Role, int], str | None]:
    """The column of dates and, if apart, of times; or the title's date, if rows have only times."""
    named = {
        i: found for i, found in enumerate(meanings) if found and found.role in ("date", "time")
    }
    first = list(range(min(len(meanings), 12)))
    clocks = [i for i in {*named, *first} if header.mostly(i, is_clock)]
    dates = [i for i in sorted(named, key=named.__getitem__) if i not in clocks]
    dates = [i for i in dates if header.mostly(i, lambda c: is_date(c) or is_counted_date(c))]
    if any(named[i].role == "date" for i in dates):  # then 93000 under "time" is a time of day
        clocks += [
            i for i in named if named[i].role == "time" and header.mostly(i, _is_packed_time)
        ]
        dates = [i for i in dates if i not in clocks]
    if not dates:
        unknown = [i for i in first if not meanings[i] or i == 0]
        counted = [i for i in unknown if header.mostly(i, _is_epoch)]
        counted.sort(key=lambda i: -len(header.cells(i)[0].partition(".")[0]))  # not a trade's id
        dates = [i for i in unknown if header.mostly(i, is_date)] or counted[:1]
        dates = dates or [0] * _is_serial(header)

    if not dates:
        titles = " ".join(cell for row in header.around for cell in row)
        found = set(re.findall(r"\d{2,4}\s*[-/.年]\s*\d\d?\s*[-/.月]\s*\d{1,4}日?", titles))
        if clocks and len(found) == 1:
            return {"time": min(clocks)}, found.pop()
        raise Refusal("it has no column of dates. Name that column `date`, or add one.")
    with_times = [i for i in dates if header.mostly(i, _has_time_of_day)]
    if kind == "daily":
        return {"date": dates[0]}, None
    if with_times or not clocks:
        return {"date": (with_times or dates)[0]}, None
    return {"date": dates[0], "time": min(clocks, key=lambda i: (i not in named, i))}, None


def _is_packed_time(cell: str) -> bool:
    return bool(re.fullmatch(r"\d{1,9}|0?[.,]\d+(e-?\d+)?", cell))


def _is_epoch(cell: str) -> bool:
    return bool(re.fullmatch(r"[12]\d{9}(\.\d+|(\d{3}){0,3})", cell))


def _is_serial(header: Header) -> bool:
    """Without a name, five digits are days only if they run one way, a few days at a step."""
    days = [int(cell) for cell in header.cells(0) if re.fullmatch(r"[2-5]\d{4}", cell)]
    steps = {later - day for day, later in pairwise(days)}
    return len(days) > 4 and (steps <= set(range(15)) or steps <= set(range(-14, 1)))


def _has_time_of_day(cell: str) -> bool:
    if re.search(
        r"(?<![\d:])(?!0?0:00(:00([.,]0+)?)?(?![\d:.]))\d\d?:\d\d",
        re.sub(r"[+-]\d\d:\d\d$", "", cell),
    ):
        return True
    return bool(re.fullmatch(r"\d{9,}(\.\d+)?|\d{5}[.,]\d+(e0)?|\d{8}[ T_-]\d{4,9}( \d+)?", cell))


def own_dates(header: Header, stamp: dict[Role, int], close: int) -> dict[Role, int]:
    """Series pasted side by side each have their dates, in the nearest such column to the left."""
    if "date" not in stamp:
        return {}
    name = header.names[stamp["date"]]
    for i in range(close - 1, stamp["date"], -1):
        if re.sub(r"\.\d+$", "", header.names[i]) == name and header.mostly(i, is_date):
            return {"date": i}
    return {}
