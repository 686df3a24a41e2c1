"""Sorting a chunk's rows into good ones, notes, empty ones and rejects."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._errors import Refusal
from .._settings import Kind
from .._sqltext import valid_text
from .header import Header
from .numbers import NumberReader, Numbers, is_missing
from .price_columns import VALUES, Series
from .records import (
    CANCELLED,
    SPREAD,
    TRADE,
    Batch,
    Labels,
    Reject,
    Tally,
)
from .source import (
    MAX_REJECTS,
    Chunk,
    Column,
    Flags,
    Floats,
    Integers,
)
from .stamps import Stamps
from .vocabulary import Role, folded, role_of

_SPREAD = re.compile(r"\w{5,}/\w{5,}|\w+[FGHJKMNQUVXZ]\d\d?-\w+")
_NOT_CORRECTED = ("", "0", "00", "0.0", "false", "f", "n", "no")
_PROSE = re.compile(r"([^\W\d]{2,}\W+){3}")


@dataclass
class Screen:
    source: str
    header: Header
    kind: Kind | None
    numbers: NumberReader
    tally: Tally
    volume_scale: float

    def batch(self, chunk: Chunk, series: Series, stamps: Stamps, selected: set[str]) -> Batch:
        """The good rows of one series, of the `selected` symbols if there are any."""
        cells = {role: chunk.columns[i] for role, i in series.columns.items()}
        none = np.zeros(len(chunk.lines), np.int32)
        symbols, contracts = Labels([series.symbol or ""], none), Labels([""], none)
        if "symbol" in cells:
            symbols = Labels.of(cells["symbol"])
        if "contract" in cells:
            contracts = Labels.of(cells["contract"])
        others: tuple[Role, ...] = (
            ("adj_close",) if self.kind == "daily" else ("open", "high", "low")
        )
        roles: tuple[Role, ...] = ("close", *others, "volume")
        numbers = {role: self.numbers.read(cells[role]) for role in roles if role in cells}
        kinds = self._kinds(contracts, cells.get("correction"))

        kept = ~self._notes(series, cells, stamps, numbers["close"])
        if selected:
            kept &= symbols.where([name in selected for name in symbols.names])
        for reason, faulty in self._faults(chunk, symbols, stamps, numbers, kinds):
            if (hit := kept & faulty).any():
                kept &= ~hit
                self._set_aside(reason, np.flatnonzero(hit), chunk, symbols, cells)

        values = {role: found.values for role, found in numbers.items()}
        if self.kind == "daily":
            values |= self._daily_range(cells)
        if "volume" in values:
            values["volume"] = self._volume(numbers["volume"], kept)
        return Batch(chunk.lines, symbols, contracts, stamps, values, kinds).take(kept)

    def _kinds(self, contracts: Labels, corrections: Column | None) -> Integers:
        is_spread = contracts.where([bool(_SPREAD.fullmatch(name)) for name in contracts.names])
        kinds = np.where(is_spread, SPREAD, TRADE)
        if corrections and self.kind == "ticks":
            flags = Labels.of(corrections)
            kinds[flags.where([x.lower() not in _NOT_CORRECTED for x in flags.names])] = CANCELLED
        return kinds

    def _notes(
        self, series: Series, cells: dict[Role, Column], stamps: Stamps, close: Numbers
    ) -> Flags:
        """Blank rows, rulers, repeated headers and footers, which are not rows of the table."""
        notes, undated = np.zeros(len(stamps.valid), bool), np.flatnonzero(~stamps.valid)
        if not len(undated):
            return notes
        role: Role = "date" if "date" in cells else "time"
        own = [folded(self.header.names[series.columns[name]]) for name in (role, "close")]
        last = np.flatnonzero(stamps.valid).max(initial=-1)
        texts = zip(undated, cells[role].cells(undated), cells["close"].cells(undated), strict=True)
        for row, stamp, price in texts:
            if row > last:
                notes[row] = np.isnan(close.values[row]) or bool(_PROSE.search(stamp))
            elif role_of(stamp) in ("date", "time", "symbol") or role_of(price) in VALUES:
                if [folded(stamp), folded(price)] != own:
                    raise Refusal("a second table with other columns starts within it. Split it.")
                notes[row] = True
            else:
                notes[row] = is_missing(price) and not stamp[:1].isdigit()
        return notes

    def _faults(
        self,
        chunk: Chunk,
        symbols: Labels,
        stamps: Stamps,
        numbers: dict[Role, Numbers],
        kinds: Integers,
    ) -> Iterator[tuple[str | None, Flags]]:
        """Each reason to set rows aside, the first that applies counting. None means empty."""
        yield "bad date", ~stamps.valid
        if chunk.widths is not None:
            yield "more cells than the header", chunk.widths >= self.header.widths.stop
        yield None, numbers["close"].missing
        if chunk.widths is not None:
            yield "fewer cells than the header", chunk.widths < self.header.widths.start
        yield "no symbol", symbols.where([not name for name in symbols.names])
        yield "unreadable symbol", symbols.where(["\ufffd" in name for name in symbols.names])
        for role, (values, missing) in numbers.items():
            name = "price" if role == "close" else role
            if role != "volume":
                yield f"{name} not a finite number", ~np.isfinite(values) & ~missing
                yield f"{name} not positive", (values <= 0) & (kinds == TRADE)
            elif self.kind != "daily":
                yield "size negative or not a number", ~missing & ~_is_size(values)
        if "high" in numbers and "low" in numbers:
            yield "high below low", numbers["high"].values < numbers["low"].values

    def _set_aside(
        self,
        reason: str | None,
        rows: Integers,
        chunk: Chunk,
        symbols: Labels,
        cells: dict[Role, Column],
    ) -> None:
        if reason is None:
            self.tally.empty += len(rows)
            return
        texts = zip(*(column.cells(rows) for column in cells.values()), strict=True)
        source, lines = valid_text(self.source), chunk.lines[rows].tolist()
        self.tally.rejects += (
            Reject(source, line, symbols.names[code], reason, " | ".join(row)[:300])
            for line, code, row in zip(lines, symbols.codes[rows], texts, strict=True)
        )
        if len(self.tally.rejects) > MAX_REJECTS:
            raise Refusal(
                f"over {MAX_REJECTS:,} of its rows are bad ({reason}). Check its columns."
            )

    def _daily_range(self, cells: dict[Role, Column]) -> dict[Role, Floats]:
        """A bad open, high or low does not cost a day its close."""
        found: dict[Role, Floats] = {}
        for role in ("open", "high", "low"):
            if role in cells:
                values = self.numbers.read(cells[role]).values
                found[role] = np.where((values > 0) & (values < np.inf), values, np.nan)
        if "high" in found and "low" in found:
            is_inverted = found["high"] < found["low"]
            found["high"][is_inverted] = found["low"][is_inverted] = np.nan
        return found

    def _volume(self, volume: Numbers, kept: Flags) -> Floats:
        """A bad volume does not cost a day its price."""
        good = _is_size(volume.values)
        if (kept & ~good & ~volume.missing).any():
            self.tally.warn("some volumes are negative or unreadable, and were left empty")
        return np.where(good, volume.values * self.volume_scale, np.nan)


def _is_size(values: Floats) -> Flags:
    return (values >= 0) & (values < np.inf)
