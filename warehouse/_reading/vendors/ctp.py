"""Snapshots of Chinese futures from CTP. Volume, open, high, low and close are the day's so far.

At night TradingDay is already the next one, and ActionDay the calendar's.
"""

from ..convention import Clues, Convention


def recognise(clues: Clues) -> Convention | None:
    if not clues.has("InstrumentID", "UpdateTime", "LastPrice") or clues.kind == "daily":
        return None
    roles = clues.roles(
        time="UpdateTime", symbol="InstrumentID", close="LastPrice", cumulative_volume="Volume"
    )
    for column in clues.columns("TradingDay ActionDay"):
        if clues.header.cells(column):
            roles["date"] = column
    return Convention(
        vendor="CTP",
        kind="ticks",
        roles=roles,
        ignored=clues.columns("OpenPrice HighestPrice LowestPrice ClosePrice"),
        zone="Asia/Shanghai",
    )
