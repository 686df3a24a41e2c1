"""Loading bars of a minute or less, and index snapshots."""

import re

import numpy as np
import pyarrow as pa

from .._errors import Refusal
from .._markets import MINUTE, Market
from .._reading.reader import Reader
from .._reading.records import Batch
from .._reading.source import Flags, Floats
from .._reading.stamps import Times
from .._settings import Stamp
from .intraday import IntradayLoad
from .load import duplicates, nullable
from .placing import OUTSIDE, Places, lone_edges, place, stamp_by_edges

_REPEAT = 3  # the `kind` of a row that repeats an earlier one, which makes no bar


class BarLoad(IntradayLoad):
    """Snapshots are prices alone, several a minute. By default they count as ticks do."""

    kind = "bars"
    _stamp: Stamp | None = None
    _is_snapshots = False

    def _shape(
        self, reader: Reader, batch: Batch, market: Market, utc: Times
    ) -> tuple[Batch, Times, Places, dict[str, pa.Array]]:
        if self._stamp is None:
            self._is_snapshots = "open" not in batch.values and bool((utc % MINUTE).any())
            self._stamp = self._find_stamp(reader, batch, market, utc)
        if not self._is_snapshots:
            batch, utc = self._without_conflicts(reader, batch, utc)

        places = place(market, utc, at_end=self._stamp == "end")
        volume = _volume(batch)
        places.segments[self._beyond_edge(utc, volume, places) & (places.segments >= 0)] = OUTSIDE
        close = batch.values["close"]
        open_, high, low = (batch.values.get(role, close) for role in ("open", "high", "low"))
        open_ = np.where(np.isnan(open_), close, open_)
        columns = {
            "is_end_stamped": pa.array(np.full(len(utc), self._stamp == "end")),
            "open": pa.array(open_),
            "high": pa.array(np.fmax.reduce([high, open_, close])),
            "low": pa.array(np.fmin.reduce([low, open_, close])),
            "close": pa.array(close),
            "volume": nullable(volume),
        }
        return batch, utc, places, columns

    def _find_stamp(self, reader: Reader, batch: Batch, market: Market, utc: Times) -> Stamp:
        steps = np.diff(np.unique(utc))
        if len(steps) > 10 and (step := np.gcd.reduce(steps)) > MINUTE:
            raise Refusal(
                f"its rows are {step / MINUTE:g} minutes apart. Export bars of a minute or less."
            )
        stamp = self.options.stamp or ("start" if self._is_snapshots else _stamp_by_name(reader))
        if not stamp and (utc % MINUTE >= MINUTE - 1_000_000).all():
            stamp = "end"
        if not stamp:
            stamp = stamp_by_edges(utc, _volume(batch) != 0, place(market, utc).sessions)
        if not stamp:
            raise Refusal(
                "nothing in it says whether a bar is stamped at its start or at its end. "
                "Give --stamp start or --stamp end."
            )
        self.readings["snapshots" if self._is_snapshots else f"bars stamped at their {stamp}"] = (
            None
        )
        return stamp

    def _without_conflicts(self, reader: Reader, batch: Batch, utc: Times) -> tuple[Batch, Times]:
        keys = [utc, batch.symbols.codes, batch.contracts.codes]
        repeats, conflicts = duplicates(keys, list(batch.values.values()))
        lost = batch.take(conflicts)
        symbols = [lost.symbols.names[code] for code in lost.symbols.codes]
        self._reject_conflicts(reader.source.name, lost.lines, symbols, lost.values["close"])
        if conflicts.all():
            self._check_yield()
            raise Refusal("some of its bars conflict throughout. Export it again.")
        batch = batch._replace(kinds=np.where(repeats, _REPEAT, batch.kinds))
        return batch.take(~conflicts), utc[~conflicts]

    def _beyond_edge(self, utc: Times, volume: Floats, places: Places) -> Flags:
        """Rows stamped on an edge of the session that cover the time beyond it.

        A snapshot at the opening instant still shows the previous close. A bar on the far edge
        is an auction if it has trades and stands alone, and otherwise of the extended hours.
        """
        sessions = places.sessions
        opens = np.setdiff1d(sessions.opens, sessions.closes)
        if self._is_snapshots:
            return np.isin(utc, opens) & ~(volume > 0)
        at_open, at_close = lone_edges(utc, volume != 0, sessions)
        if self._stamp == "end":
            return np.isin(utc, opens) & ~(at_open & (volume > 0))
        return np.isin(utc, np.setdiff1d(sessions.closes, sessions.opens)) & ~at_close


def _volume(batch: Batch) -> Floats:
    """Unknown for a symbol whose volume is zero throughout, as an index's often is."""
    volume = batch.values.get("volume", np.full(len(batch.lines), np.nan))
    trades = np.bincount(batch.symbols.codes, volume > 0, len(batch.symbols.names))
    return np.where(trades[batch.symbols.codes] > 0, volume, np.nan)


def _stamp_by_name(reader: Reader) -> Stamp | None:
    column = reader.series[0].columns.get("date", 0)
    name, row = reader.header.names[column].lower(), reader.header.sample[0]
    # Binance's klines have no header, but give each bar's last instant too.
    has_end = len(row) > 6 and row[0].isdecimal() and row[6].isdecimal()
    if re.search("start|open", name) or (
        has_end and int(row[6]) - int(row[0]) in (59_999, MINUTE - 1)
    ):
        return "start"
    return "end" if re.search(r"(\b|_|bar)end|close", name) else None
