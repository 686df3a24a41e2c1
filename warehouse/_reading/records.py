"""Turning a source's cells into typed rows, and accounting for every row that is not."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from volhouse.warehouse._errors import Refusal
from volhouse.warehouse._reading.header import find_header
from volhouse.warehouse._reading.layout import find_layout
from volhouse.warehouse._reading.numbers import NumberReader, Numbers, is_missing
from volhouse.warehouse._reading.price_columns import VALUES, Series, plain_symbol
from volhouse.warehouse._reading.source import (
    MAX_REJECTS,
    Chunk,
    Column,
    Flags,
    Floats,
    Integers,
    Source,
)
from volhouse.warehouse._reading.stamps import StampReader, Stamps
from volhouse.warehouse._reading.vocabulary import Role, folded, role_of
from volhouse.warehouse._settings import Kind, ReadOptions
from volhouse.warehouse._sqltext import valid_text

_SUFFIXES = (
    r"(?i)( ?\(\d+\))?(\.(csv|tsv|txt|tab|dat|prn|rpt|xls[xmb]?|ods|parquet|pq|gz|bz2|xz|zip))*$"
)
_SPREAD = re.compile(r"\w{5,}/\w{5,}|\w+[FGHJKMNQUVXZ]\d\d?-\w+")
_NOT_CORRECTED = ("", "0", "00", "0.0", "false", "f", "n", "no")
TRADE, SPREAD, CANCELLED = range(3)


class Labels(NamedTuple):
    """Text by row, as distinct names and each row's code."""

    names: list[str]
    codes: Integers

    def take(self, rows: Integers | Flags) -> "Labels":
        return Labels(self.names, self.codes[rows])

    def where(self, flags: list[bool]) -> Flags:
        """By row, from one flag a name."""
        return np.array(flags, bool)[self.codes]

    def arrow(self) -> pa.Array:
        return pa.DictionaryArray.from_arrays(self.codes, pa.array(self.names, pa.string()))


class Batch(NamedTuple):
    """Good rows. `values` always has a close; NaN marks another value that a row lacks."""

    lines: Integers
    symbols: Labels
    contracts: Labels
    stamps: Stamps
    values: dict[Role, Floats]
    kinds: Integers

    def take(self, rows: Flags) -> "Batch":
        if rows.all():
            return self
        return Batch(
            *(self.lines[rows], self.symbols.take(rows), self.contracts.take(rows)),
            stamps=self.stamps.take(rows),
            values={role: column[rows] for role, column in self.values.items()},
            kinds=self.kinds[rows],
        )


class Reject(NamedTuple):
    source: str
    line: int
    symbol: str
    reason: str
    cells: str


@dataclass
class Tally:
    """The rows of a file that gave no record, and what the user should hear about it."""

    empty: int = 0
    rejects: list[Reject] = field(default_factory=list)
    warnings: dict[str, None] = field(default_factory=dict)

    def warn(self, text: str) -> None:
        self.warnings[text] = None


def symbol_from_name(name: str) -> str:
    """Without suffixes, or the (1) of a second download."""
    name = valid_text(name)
    return re.sub(_SUFFIXES, "", name, count=1).strip() or name


class Reader:
    """One table of one file. With `kind` None it is only looked at, to tell its kind."""

    def __init__(
        self, source: Source, kind: Kind | None, options: ReadOptions, tally: Tally
    ) -> None:
        self.source, self._kind, self._options, self._tally = source, kind, options, tally
        self.header = find_header(source.head)
        self.layout = find_layout(self.header, kind, options)
        self.named_symbol: str | None = None
        self._selected = set(options.symbols)
        self.series = self._named_series()
        words = "".join(self.header.names + [cell for row in self.header.around for cell in row])
        self._in_chinese = bool(re.search(r"[\u3040-\u9fff]", words))
        context = [
            cell
            for row in self.header.sample[:30]
            for i, cell in enumerate(row[:50])
            if i not in (self.series[0].columns.get("date"), self.series[0].columns.get("time"))
        ]
        self._numbers = NumberReader(
            options.decimal, source.separator == ",", self._in_chinese, context
        )
        self._stamps: dict[int | None, StampReader] = {}

    def describe(self) -> str:
        """How the table was read. Complete once its batches have been."""
        columns, names = self.series[0].columns, self.layout.names
        parts = [
            f"{role} = {names[i]!r}" for role, i in sorted(columns.items(), key=lambda c: c[1])
        ]
        if len(self.series) > 1:
            parts[-1] += f", and so on for {len(self.series)} symbols"
        formats = [f"dates {reader.form}" for reader in list(self._stamps.values())[:1]]
        formats += [f"date {self.layout.title_date} from the title"] * bool(self.layout.title_date)
        formats += ["decimal commas"] * (self._numbers.decimal == ",")
        return "; ".join([self.source.form, ", ".join(parts), *formats, *self.layout.notes])

    def batches(self) -> Iterator[Batch]:
        wanted = sorted({i for series in self.series for i in series.columns.values()})
        for number, chunk in enumerate(self.source.chunks(self.header.first, wanted)):
            by_role = [
                (role, chunk.columns[i]) for s in self.series for role, i in s.columns.items()
            ]
            self._numbers.settle(
                [column for role, column in by_role if role in VALUES[:-1]],
                [column for role, column in by_role if role == "volume"],
            )
            if number == 0 and "symbol" in self.series[0].columns:
                self._check_selection(chunk)
            stamps: dict[int | None, Stamps] = {}
            for series in self.series:
                if (key := series.columns.get("date")) not in stamps:
                    stamps[key] = self._read_stamps(chunk, series)
                yield self._batch(chunk, series, stamps[key])

    def _named_series(self) -> list[Series]:
        """The symbol comes from the content, else from --symbol, else from the file's name."""
        series, given = self.layout.series, self._options.symbols
        if "symbol" in series[0].columns:
            return series
        if series[0].symbol is not None:
            self._select([one.symbol or "" for one in series])
            return [one for one in series if not self._selected or one.symbol in self._selected]
        if len(given) > 1:
            raise Refusal(f"it holds one series, but --symbol was given {len(given)} times.")
        if not given and not self.layout.default_symbol:
            self.named_symbol = symbol_from_name(self.source.name)
        symbol = given[0] if given else self.layout.default_symbol or self.named_symbol
        return [Series(series[0].columns, symbol)]

    def _select(self, present: list[str]) -> None:
        if self.source.encoding_is_guess and not "".join(present).isascii():
            raise Refusal(
                "its symbols are not ASCII, and nothing in it says how they are encoded. Give "
                "--encoding, such as cp950, gbk or cp932, or save it as UTF-8."
            )
        if not self._selected or self._selected & set(present):
            return
        wanted = ", ".join(sorted(self._selected))
        if len(present) > 1:
            some = ", ".join(present[:15]) + (", ..." if len(present) > 15 else "")
            raise Refusal(f"it has no symbol {wanted}. Give --symbol one of: {some}.")
        self._tally.warn(f"it names its own symbol, {present[0]}, so --symbol {wanted} is not used")
        self._selected = set()

    def _check_selection(self, first: Chunk) -> None:
        i = self.series[0].columns["symbol"]
        present = _labels(first.columns[i]).names
        if self._selected and not self._selected & set(present):
            present = [name for column in self._whole(i) for name in _labels(column).names]
        self._select([name for name in dict.fromkeys(present) if name] or [""])

    def _whole(self, column: int) -> Iterator[Column]:
        return (chunk.columns[column] for chunk in self.source.chunks(self.header.first, [column]))

    def _read_stamps(self, chunk: Chunk, series: Series) -> Stamps:
        key, time = series.columns.get("date"), series.columns.get("time")
        if key is None:
            title = pa.array([self.layout.title_date])
            dates = Column(title, np.zeros(len(chunk.lines), np.int32))
        else:
            dates = chunk.columns[key]
        if key not in self._stamps:
            self._stamps[key] = StampReader(
                *(self._options.date_format, self._in_chinese, self._kind in ("daily", None)),
                whole_column=lambda: [dates] if key is None else self._whole(key),
            )
        return self._stamps[key].read(dates, None if time is None else chunk.columns[time])

    @property
    def counts_from_epoch(self) -> bool:
        return any(reader.counted_in == "epoch time" for reader in self._stamps.values())

    def _batch(self, chunk: Chunk, series: Series, stamps: Stamps) -> Batch:
        cells = {role: chunk.columns[i] for role, i in series.columns.items()}
        none = np.zeros(len(chunk.lines), np.int32)
        symbols = (
            _labels(cells["symbol"]) if "symbol" in cells else Labels([series.symbol or ""], none)
        )
        contracts = _labels(cells["contract"]) if "contract" in cells else Labels([""], none)
        roles = [role for role in self._value_roles() if role in cells]
        numbers = {role: self._numbers.read(cells[role]) for role in roles}

        kinds = contracts.where([bool(_SPREAD.fullmatch(c)) for c in contracts.names]) * SPREAD
        if "correction" in cells and self._kind == "ticks":
            flags = _labels(cells["correction"])
            kinds[flags.where([name.lower() not in _NOT_CORRECTED for name in flags.names])] = (
                CANCELLED
            )

        open_rows = ~self._notes(series, cells, stamps, numbers["close"])
        if self._selected and "symbol" in cells:
            open_rows &= symbols.where([name in self._selected for name in symbols.names])
        for reason, faulty in self._faults(chunk, symbols, stamps, numbers, kinds):
            if (hit := open_rows & faulty).any():
                open_rows &= ~hit
                self._set_aside(reason, np.flatnonzero(hit), chunk, symbols, cells)

        values = {role: found.values for role, found in numbers.items()}
        if "volume" in values:
            values["volume"] = self._volume(numbers["volume"], open_rows)
        return Batch(chunk.lines, symbols, contracts, stamps, values, kinds).take(open_rows)

    def _value_roles(self) -> tuple[Role, ...]:
        if self._kind == "daily":
            return "close", "adj_close", "volume"
        return "close", "open", "high", "low", "volume"

    def _notes(
        self, series: Series, cells: dict[Role, Column], stamps: Stamps, close: Numbers
    ) -> Flags:
        """Blank rows, rulers, repeated headers and footers, which are not rows of the table."""
        notes = ~stamps.valid & np.isnan(close.values)
        suspects = np.flatnonzero(notes)
        if not len(suspects):
            return notes
        role: Role = "date" if "date" in cells else "time"
        own = [folded(self.header.names[series.columns[name]]) for name in (role, "close")]
        last = np.flatnonzero(stamps.valid).max(initial=-1)
        inner = suspects[suspects < last] if last >= 0 else suspects[:0]
        for row, *texts in zip(
            inner, cells[role].cells(inner), cells["close"].cells(inner), strict=True
        ):
            is_header = (
                role_of(texts[0]) in ("date", "time", "symbol") or role_of(texts[1]) in VALUES
            )
            if is_header and [folded(text) for text in texts] != own:
                raise Refusal("a second table with other columns starts within it. Split the file.")
            notes[row] = is_header or (is_missing(texts[1]) and not re.match(r"\d", texts[0]))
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
        yield (
            "unreadable symbol; give --encoding",
            symbols.where(["\ufffd" in n for n in symbols.names]),
        )
        for role, (values, missing) in numbers.items():
            name = "price" if role == "close" else role
            if role != "volume":
                yield f"{name} not a finite number", ~np.isfinite(values) & ~missing
                yield f"{name} not positive", (values <= 0) & (kinds == TRADE)
            elif self._kind != "daily":
                yield (
                    "size negative or not a number",
                    ~missing & ~((values >= 0) & (values < np.inf)),
                )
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
            self._tally.empty += len(rows)
            return
        texts = zip(*(column.cells(rows) for column in cells.values()), strict=True)
        self._tally.rejects += (
            Reject(
                valid_text(self.source.name),
                line,
                symbols.names[code],
                reason,
                " | ".join(row)[:300],
            )
            for line, code, row in zip(
                chunk.lines[rows].tolist(), symbols.codes[rows], texts, strict=True
            )
        )
        if len(self._tally.rejects) > MAX_REJECTS:
            raise Refusal(
                f"over {MAX_REJECTS:,} of its rows are bad ({reason}). Check its columns."
            )

    def _volume(self, volume: Numbers, kept: Flags) -> Floats:
        """A bad volume does not cost a day its price."""
        good = (volume.values >= 0) & (volume.values < np.inf)
        if (kept & ~good & ~volume.missing).any():
            self._tally.warn("some volumes are negative or unreadable, and were left empty")
        return np.where(good, volume.values * self.layout.volume_scale, np.nan)


def _labels(column: Column) -> Labels:
    """Cells that differ only in padding share a code."""
    values, codes = column.as_text()
    texts = [plain_symbol(text) for text in values.to_pylist()]
    names = {name: code for code, name in enumerate(dict.fromkeys(texts))}
    if len(names) < len(texts):
        codes = np.array([names[text] for text in texts], np.int32)[codes]
    return Labels(list(names), codes)
