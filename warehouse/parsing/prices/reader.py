"""Parsing one table: choosing how, streaming its rows, and accounting for columns and flags."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pyarrow as pa

from volhouse.warehouse.errors import Refusal
from volhouse.warehouse.parsing.cells.numbers import NumberReader
from volhouse.warehouse.parsing.cells.stamps import StampReader, Stamps
from volhouse.warehouse.parsing.columns.convention import Clues, RowTest
from volhouse.warehouse.parsing.columns.layout import Layout, find_layout
from volhouse.warehouse.parsing.columns.mapping import listed, mapped_columns, plain_role
from volhouse.warehouse.parsing.columns.price_columns import ADJUSTMENTS, Series
from volhouse.warehouse.parsing.source import Chunk, Column, Source, joined
from volhouse.warehouse.parsing.tables.header import Header
from volhouse.warehouse.parsing.vendors import find_convention
from volhouse.warehouse.settings.read_options import Kind, ReadOptions

from .finishing import Finishing
from .measures import Measures
from .records import IRREGULAR, Batch, Tally
from .screen import Screen
from .selection import Selection
from .symbols import Symbols
from .unused import UnusedColumns


class Reader:
    """Parses one table of one file. With `kind` None it only looks at it, to tell its kind."""

    def __init__(
        self, source: Source, kind: Kind | None, options: ReadOptions, tally: Tally
    ) -> None:
        self.source, self._kind, self._options, self._tally = source, kind, options, tally
        clues = Clues(source, kind, options)
        convention = find_convention(clues)
        self.header = convention.header or clues.header
        self.layout = find_layout(clues, self.header, convention)
        self._mapped = mapped_columns(self.header, options)
        self._selection = Selection(self.header, convention, kind, options)
        words = "".join(self.header.names + [cell for row in self.header.around for cell in row])
        self._in_chinese = bool(re.search(r"[\u3040-\u9fff]", words))
        self._numbers = self._number_reader()
        # Not a method: a cycle through the reader would keep each file's bytes after it is read.
        self._whole = partial(
            _whole_column, source, self.header, self.layout, self._selection, self._numbers
        )
        self._symbols = Symbols(source, self.layout, options.symbols, tally, self._whole)
        self.series, self.named_symbol = self._symbols.series, self._symbols.from_file_name

        self._measures = Measures(self.header, self.layout, options, self._numbers, tally)
        self._screen = Screen(
            source=source.name,
            header=self.header,
            layout=self.layout,
            kind=kind,
            measures=self._measures,
            tally=tally,
            regular=self._tests_in_force(convention.regular),
            closing=self._tests_in_force(convention.closing),
        )
        self._finishing = Finishing(self.header, self.layout, kind, tally)
        self._stamps: dict[int | None, StampReader] = {}
        self._irregular = 0
        self._has_used_zone = self._has_text_numbers = False
        self._check_mapped_roles()

    def batches(self) -> Iterator[Batch]:
        checks = UnusedColumns(self.header, self.layout, self._kind, self._numbers, self._tally)
        suspects = checks.choose(self._suspect_columns())
        is_first = True
        for chunk in self._chunks(suspects):
            if is_first:
                self._settle(chunk)
                is_first = False
            stamps: dict[int | None, Stamps] = {}
            for series in self.series:
                key = series.columns.get("date")
                if key not in stamps:
                    stamps[key] = self._read_stamps(chunk, series)
                batch = self._screen.batch(chunk, series, stamps[key], self._symbols.selected)
                batch = self._finishing.finish(batch, series)
                self._measures.check_sizes(batch)
                if suspects:
                    checks.check(batch, chunk)
                if self._screen.regular:
                    self._irregular += int((batch.kinds == IRREGULAR).sum())
                yield batch
        self._selection.conclude(self._tally, is_whole_file=not self.source.siblings)
        if not is_first:
            self._warn_of_idle_flags()

    def describe(self) -> str:
        """How the table was read. Complete once its batches have been."""
        layout, first = self.layout, self.series[0]
        columns = sorted(self._in_use(first).items(), key=lambda pair: layout.inputs(pair[1]))
        roles = ", ".join(f"{role} = {layout.title(i)}" for role, i in columns)
        if len(self.series) > 1:
            roles += f", and so on for {len(self.series)} symbols"
        parts = [self.source.form]
        if layout.convention.vendor:
            parts.append(f"{layout.convention.vendor}'s layout")
        parts.append(roles)
        if first.main == "bid":
            parts.append("mid prices")
        parts += [f"dates {reader.form}" for reader in list(self._stamps.values())[:1]]
        if layout.date:
            parts.append(f"date {layout.date} from {layout.date_origin}")
        if self._numbers.decimal == ",":
            parts.append("decimal commas")
        parts += [layout.convention.note, *self._measures.notes, *self._finishing.notes]
        parts += self._selection.describe()
        if self._irregular:
            parts.append(f"{self._irregular:,} trades set no price, by their sale conditions")
        if unused := self._unused_columns():
            parts.append(f"unused: {listed(layout.names, unused, most=20)}")
        return "; ".join(part for part in parts if part)

    @property
    def counts_from_epoch(self) -> bool:
        return any(reader.counted_in == "epoch time" for reader in self._stamps.values())

    def _number_reader(self) -> NumberReader:
        stamps = [self.layout.series[0].columns.get(role) for role in ("date", "time")]
        context = [
            cell
            for row in self.header.sample[:30]
            for i, cell in enumerate(row[:50])
            if i not in stamps
        ]
        is_comma_separated = self.source.separator == ","
        decimal = self._options.decimal or self.layout.convention.decimal
        return NumberReader(decimal, is_comma_separated, self._in_chinese, context)

    def _tests_in_force(self, tests: Sequence[RowTest]) -> list[RowTest]:
        ignored = self._mapped.get("ignore", ())
        return [test for test in tests if test.column not in ignored and self._kind == "ticks"]

    def _check_mapped_roles(self) -> None:
        """Refuse a --map whose column has not been given that role."""
        for stated, columns in self._mapped.items():
            role = plain_role(stated)
            positions = [one.columns[role] for one in self.layout.series if role in one.columns]
            read = {i for position in positions for i in self.layout.inputs(position)}
            if columns and stated != "ignore" and not read & set(columns):
                raise Refusal(
                    f"its column {self.layout.title(columns[0])} cannot be read as {role} beside "
                    "its other columns and flags. Leave out that --map."
                )

    def _chunks(self, suspects: list[int]) -> Iterator[Chunk]:
        """The selected rows, in chunks.

        Adjustments and checks across days need all of a daily file's rows at once.
        """
        chunks = self._selected_chunks(suspects)
        columns = self.series[0].columns
        may_adjust = "close" in columns and any(role in columns for role in ADJUSTMENTS)
        if self._kind == "daily" and (suspects or may_adjust):
            return joined(map(self._symbols.rows_of, chunks), self.header.widths.stop - 1)
        return chunks

    def _selected_chunks(self, suspects: list[int]) -> Iterator[Chunk]:
        """The rows that --where and the vendor keep, with the derived columns added."""
        positions = {i for series in self.series for i in series.columns.values()}
        tests = [*self._screen.regular, *self._screen.closing]
        wanted = {i for position in positions for i in self.layout.inputs(position)}
        wanted |= {*suspects, *self._selection.columns, *(test.column for test in tests)}
        for whole in self.source.chunks(self.header.first, sorted(wanted)):
            chunk = self._selection.counted_rows_of(whole)
            if len(chunk.lines):
                self._measures.settle_decimal_mark(chunk, self.series)
                chunk = _with_derived(chunk, positions, self.layout, self._numbers)
                self._symbols.check_selection(chunk)
                yield chunk

    def _settle(self, first: Chunk) -> None:
        columns = self.series[0].columns
        if self._kind == "daily":
            self.series = self._measures.without_returns(first, self.series)
        self._measures.settle_units(first, self.series)
        main = self.layout.inputs(columns[self.series[0].main])[0]
        self._has_text_numbers = pa.types.is_string(first.columns[main].values.type)

    def _read_stamps(self, chunk: Chunk, series: Series) -> Stamps:
        key, time = series.columns.get("date"), series.columns.get("time")
        if key is None:
            dates = Column(pa.array([self.layout.date]), np.zeros(len(chunk.lines), np.int32))
        else:
            dates = chunk.columns[key]
        if key not in self._stamps:
            self._stamps[key] = StampReader(
                date_format=self._options.date_format or self.layout.convention.date_format,
                in_chinese=self._in_chinese,
                keeps_local=self._kind in ("daily", None),
                whole_column=(lambda: [dates]) if key is None else partial(self._whole, key),
            )
        stamps = self._stamps[key].read(dates, None if time is None else chunk.columns[time])
        if self._stamps[key].counted_in == "Excel serials" and not self.source.may_have_excel_dates:
            raise Refusal("its dates are plain numbers. In Stata, give them the format %td.")
        if self._options.timezone:
            self._check_zone(stamps)
        return stamps

    def _check_zone(self, stamps: Stamps) -> None:
        """Note whether --timezone has had any effect.

        For daily files --timezone dates the instants; for others it places local stamps.
        """
        is_instant = stamps.valid & (stamps.offset is not None and np.isfinite(stamps.offset))
        if self._kind == "daily":
            self._has_used_zone |= bool(is_instant.any())
            return
        is_utc = (self._options.timezone or "").upper() in ("UTC", "GMT", "ETC/UTC")
        says_utc = is_utc and self.counts_from_epoch
        self._has_used_zone |= says_utc or bool((stamps.valid & ~is_instant).any())

    def _warn_of_idle_flags(self) -> None:
        options, idle = self._options, {}
        if options.timezone and not self._has_used_zone:
            if self._kind == "daily":
                idle["--timezone"] = "its dates count as written"
            elif self.counts_from_epoch:
                self._tally.warn(
                    "its stamps are epoch time, which is in UTC, so --timezone changed nothing. If "
                    "they count on that zone's clock, load it again with --date-format local-epoch"
                )
            else:
                idle["--timezone"] = "its stamps have their own offsets"
        if options.date_format and not any(one.has_used_format for one in self._stamps.values()):
            idle["--date-format"] = "its dates can be read in only one way"
        if options.wide and options.column:
            idle["--column"] = "--wide reads every column"
        if options.encoding and not self.source.is_text:
            idle["--encoding"] = "it is not a text file"
        if options.decimal and not self._has_text_numbers:
            idle["--decimal"] = "its prices are stored as numbers"
        for name, reason in idle.items():
            self._tally.warn(f"{reason}, so {name} is not used")

    def _in_use(self, series: Series) -> dict[str, int]:
        """A series' columns, less those that might have adjusted the close and did not."""
        return {
            role: i
            for role, i in series.columns.items()
            if role not in ADJUSTMENTS or series.main != "close" or i in self._finishing.adjusted_by
        }

    def _unused_columns(self) -> list[int]:
        """The columns to report as unused.

        The columns of symbols that --symbol passes over do not count, nor do blank ones.
        """
        is_wide = len(self.layout.series) > 1
        positions = [
            i
            for one in (self.layout.series if is_wide else self.series)
            for i in self._in_use(one).values()
        ]
        used = {i for position in positions for i in self.layout.inputs(position)}
        used |= {*self._selection.columns, *(test.column for test in self._screen.regular)}
        return [
            i
            for i, name in enumerate(self.header.names)
            if i not in used and (name or self.header.cells(i))
        ]

    def _suspect_columns(self) -> list[int]:
        """The unused columns to check for signs that the file was misread.

        A vendor's own symbols are trusted, and a wide file's columns belong to no one series.
        """
        has_vendors_symbols = self.layout.convention.vendor and "symbol" in self.series[0].columns
        if has_vendors_symbols or len(self.layout.series) > 1 or self._kind is None:
            return []
        known = {*self.layout.series[0].columns.values(), *self._mapped.get("ignore", ())}
        return [i for i in self._unused_columns() if i not in known]


def _whole_column(
    source: Source,
    header: Header,
    layout: Layout,
    selection: Selection,
    numbers: NumberReader,
    position: int,
) -> Iterator[Column]:
    """Read one column of all the selected rows, in parts."""
    wanted = sorted({*layout.inputs(position), *selection.columns})
    for chunk in source.chunks(header.first, wanted):
        yield _with_derived(selection.rows_of(chunk), {position}, layout, numbers).columns[position]


def _with_derived(
    chunk: Chunk, positions: set[int], layout: Layout, numbers: NumberReader
) -> Chunk:
    for position in positions & layout.derived.keys():
        columns, make = layout.derived[position]
        chunk.columns[position] = make([chunk.columns[i] for i in columns], numbers)
    return chunk
