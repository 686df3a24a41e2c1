"""Loading ticks and bars onto the tape, each placed in its market's trading day."""

import re
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from volhouse.warehouse._errors import Refusal
from volhouse.warehouse._loading.bars_refresh import refresh_bars
from volhouse.warehouse._loading.load import Load
from volhouse.warehouse._loading.placing import OUTSIDE, Places
from volhouse.warehouse._markets import DAY, Market, Times, find_market, to_utc
from volhouse.warehouse._reading.records import CANCELLED, SPREAD, Batch, Reader
from volhouse.warehouse._reading.stamps import SECOND
from volhouse.warehouse._store import Store


@dataclass
class IntradayLoad(Load):
    _sessions: list[pa.Table] = field(default_factory=list)
    _direction: int = 0

    @abstractmethod
    def _shape(
        self, reader: Reader, batch: Batch, market: Market, utc: Times
    ) -> tuple[Batch, Times, Places, dict[str, pa.Array]]:
        """The rows to keep with their instants and places, and the columns of this kind."""

    def stage(self, store: Store, load_id: int, tables: Iterator[pa.Table]) -> None:
        store.attach_tape()
        with store.transaction():
            store.execute(f"insert into tape.raw.loads values ({load_id})")
            for table in tables:
                store.insert(f"tape.raw.{self.kind}", table, load_id=load_id)

    def commit(self, store: Store, load_id: int) -> None:
        if self._sessions:
            store.db.from_arrow(pa.concat_tables(self._sessions)).query(
                "incoming",
                f"insert into raw.sessions by name select distinct *, {load_id} as load_id "
                "from incoming",
            )
        refresh_bars(
            store, f"select symbol, trade_date from raw.sessions where load_id = {load_id}"
        )

    def _tables(self) -> Iterator[pa.Table]:
        for reader, whole in self._batches():
            if not self.coverage and len(whole.lines) > 3 and not (whole.stamps.wall % DAY).any():
                raise Refusal("it has dates but no times. Load it with `volhouse ingest daily`.")
            names = [self._market_name(reader, symbol) for symbol in whole.symbols.names]
            for name in sorted({names[code] for code in np.unique(whole.symbols.codes)}, key=str):
                batch = whole.take(whole.symbols.where([other == name for other in names]))
                if name is None:
                    raise _which_market(batch.symbols.names[batch.symbols.codes[0]])
                market = find_market(name, self.settings)
                yield self._table(reader, batch, market)
        if (outside := self.counts["outside_session"]) > self.rows_loaded / 2:
            self.tally.warn(
                f"{outside:,} of {self.rows_loaded:,} rows lie outside the market's hours and "
                "make no bars. If --market or --timezone was wrong, load the file again"
            )

    def _market_name(self, reader: Reader, symbol: str) -> str | None:
        given = self.options.market or self.settings.of(symbol).market
        return given or reader.layout.market or self.known_markets.get(symbol)

    def _table(self, reader: Reader, batch: Batch, market: Market) -> pa.Table:
        batch, utc, places, own = self._shape(
            reader, batch, market, self._utc(reader, batch, market)
        )
        if not self._direction:
            steps = np.sign(np.diff(utc))
            self._direction = -1 if steps.sum() < 0 else 1
        sequence = self._direction * np.arange(self.rows_loaded, self.rows_loaded + len(utc))
        self._cover(*batch.symbols, places.days, market.name)
        self._note_sessions(batch, places, market)
        self.counts.update(
            spread=int((batch.kinds == SPREAD).sum()),
            cancelled=int((batch.kinds == CANCELLED).sum()),
            outside_session=int((places.segments == OUTSIDE).sum()),
        )
        return pa.table(
            {
                "line": batch.lines,
                "sequence": sequence,
                "symbol": batch.symbols.arrow(),
                "contract": batch.contracts.arrow(),
                "trade_date": pa.array(places.days.astype(np.int32), pa.date32()),
                "segment": places.segments.astype(np.int8),
                "stamp_utc": utc.astype("M8[us]"),
                "utc_offset_seconds": places.offsets.astype(np.int32),
                "kind": batch.kinds.astype(np.int8),
                **own,
            }
        )

    def _utc(self, reader: Reader, batch: Batch, market: Market) -> Times:
        """A stamp without an offset is in --timezone, else in exchange time."""
        wall, _, offset = batch.stamps
        columns = reader.series[0].columns
        names = " ".join(reader.header.names[columns[r]] for r in ("date", "time") if r in columns)
        says_utc = re.search(r"(?i)(\b|_)(utc|gmt)(\b|_)(?![+-])", names)
        zone = self.options.timezone or ("UTC" if says_utc else market.zone)
        has_offsets = offset is not None and bool(np.isfinite(offset).all())
        self.readings[
            f"market {market.name}; times {'with offsets' if has_offsets else f'in {zone}'}"
        ] = None
        if offset is None:
            return to_utc(np.asarray(wall, np.int64), zone)
        if np.isinf(offset).any() and not self.options.timezone:
            raise Refusal("its stamps name a zone that has several meanings. Give --timezone.")
        utc = wall - (np.nan_to_num(offset, posinf=0) * SECOND).astype(np.int64)
        return utc if has_offsets else np.where(np.isfinite(offset), utc, to_utc(utc, zone))

    def _note_sessions(self, batch: Batch, places: Places, market: Market) -> None:
        """Every part of each main session in which a symbol has rows."""
        sessions, is_main = places.sessions, places.segments >= 0
        if not is_main.any():
            return
        first, span = places.days.min(), np.ptp(places.days) + 1
        keys = batch.symbols.codes[is_main] * np.int64(span) + places.days[is_main] - first
        codes, days = np.divmod(pa.array(keys).unique().to_numpy(), span)
        present = pa.table(
            {"symbol": pa.array(batch.symbols.names).take(codes), "day": days + first}
        )
        expiry = market.expiry_closes(sessions.days)
        hours = pa.table(
            {
                "day": sessions.days,
                "trade_date": pa.array(sessions.days.astype(np.int32), pa.date32()),
                "segment": sessions.segments,
                "opens_utc": sessions.opens.astype("M8[us]"),
                "closes_utc": sessions.closes.astype("M8[us]"),
                "expiry_closes_utc": pa.array(expiry.astype("M8[us]"), mask=expiry == 0),
                "timezone": [market.zone] * len(expiry),
            }
        )
        self._sessions.append(present.join(hours, "day", use_threads=False).drop_columns("day"))


def _which_market(symbol: str) -> Refusal:
    return Refusal(
        f"on which market does {symbol} trade? Give --market: TAIFEX, TWSE, 24x7, an "
        "exchange-calendars code such as XNYS, or a [markets.NAME] of volhouse.toml."
    )
