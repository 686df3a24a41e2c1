"""Reading one table: settling its symbols and formats, and streaming its rows."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from .._errors import Refusal
from .._settings import Kind, ReadOptions
from .._sqltext import valid_text
from .header import find_header
from .layout import find_layout
from .numbers import NumberReader
from .price_columns import VALUES, Series
from .records import (
    Batch,
    Labels,
    Tally,
)
from .screen import Screen
from .source import (
    Chunk,
    Column,
    Source,
)
from .stamps import StampReader, Stamps
from .vocabulary import Meaning, meaning

_SUFFIXES = (
    r"(?i)( ?\(\d+\))?(\.(csv|tsv|txt|tab|dat|prn|rpt|xls[xmb]?|ods|parquet|pq|gz|bz2|xz|zip))*$"
)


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
        screen = Screen(
            *(self.source.name, self.header, self._kind, self._numbers, self._tally),
            volume_scale=self.layout.volume_scale,
        )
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
                yield screen.batch(chunk, series, stamps[key], self._selected)

    def _named_series(self) -> list[Series]:
        """The symbol comes from the content, else from --symbol, else from the file's name."""
        series, given = self.layout.series, self._options.symbols
        if "symbol" in series[0].columns:
            if len(given) != 1 or not self._only_describes(series[0].columns["symbol"]):
                return series
            series = [
                Series({role: i for role, i in series[0].columns.items() if role != "symbol"})
            ]
        if series[0].symbol is not None:
            self._select([one.symbol or "" for one in series])
            return [one for one in series if not self._selected or one.symbol in self._selected]
        if len(given) > 1:
            raise Refusal(f"it holds one series, but --symbol was given {len(given)} times.")
        if not given and not self.layout.default_symbol:
            self.named_symbol = symbol_from_name(self.source.name)
        symbol = given[0] if given else self.layout.default_symbol or self.named_symbol
        return [Series(series[0].columns, symbol)]

    def _only_describes(self, column: int) -> bool:
        """A column of names, not tickers, that holds one name throughout."""
        if meaning(self.header.names[column]) != Meaning("symbol", rank=2):
            return False
        return (
            len({name for cells in self._whole(column) for name in Labels.of(cells).names} - {""})
            < 2
        )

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
        present = Labels.of(first.columns[i]).names
        if self._selected and not self._selected & set(present):
            present = [name for column in self._whole(i) for name in Labels.of(column).names]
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
