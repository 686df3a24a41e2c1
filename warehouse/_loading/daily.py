"""Loading daily closes."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from .._errors import Refusal
from .._reading.reader import Reader
from .._reading.records import Batch, Labels
from .._reading.source import MAX_DAILY_ROWS, Floats, Integers
from .._reading.stamps import DAY, SECOND
from .._reading.vocabulary import Role
from .._store import Store
from .load import Load, duplicates, nullable
from .rebase import add_daily_rows

_VALUES: tuple[Role, ...] = ("close", "adj_close", "volume")


class DailyLoad(Load):
    kind = "daily"

    def stage(self, store: Store, load_id: int, tables: Iterator[pa.Table]) -> None:
        self._rows = pa.concat_tables(tables)

    def commit(self, store: Store, load_id: int) -> None:
        spans = {symbol: (c.first_date, c.last_date) for symbol, c in self.coverage.items()}
        for warning in add_daily_rows(store, load_id, self._rows, spans):
            self.tally.warn(warning)

    def _tables(self) -> Iterator[pa.Table]:
        """One table, as a date's duplicates may lie anywhere in the file."""
        codes_of: dict[str, int] = {}
        parts, total = [], 0
        for reader, batch in self._batches():
            if (total := total + len(batch.lines)) > MAX_DAILY_ROWS:
                raise Refusal(f"it has over the limit of {MAX_DAILY_ROWS:,} prices. Split it.")
            own = np.array(
                [codes_of.setdefault(name, len(codes_of)) for name in batch.symbols.names]
            )
            values = (batch.values.get(role, np.full(len(batch.lines), np.nan)) for role in _VALUES)
            parts.append(
                (batch.lines, own[batch.symbols.codes], self._days(reader, batch), *values)
            )
        if not parts:
            return
        lines, codes, days, *prices = map(np.concatenate, zip(*parts, strict=True))
        names = list(codes_of)

        _, conflicts = duplicates([days, codes], prices[:2])
        symbols = [names[code] for code in codes[conflicts]]
        self._reject_conflicts(self.path.name, lines[conflicts], symbols, prices[0][conflicts])
        if conflicts.all():
            return
        lines, codes, days, *prices = (x[~conflicts] for x in (lines, codes, days, *prices))
        self._cover(names, codes, days)
        self._warn_of_returns(prices[0][codes == codes[0]])
        yield pa.table(
            {
                "line": lines,
                "symbol": Labels(names, codes).arrow(),
                "trade_date": pa.array(days.astype(np.int32), pa.date32()),
                **{
                    str(role): nullable(values)
                    for role, values in zip(_VALUES, prices, strict=True)
                },
            }
        )

    def _days(self, reader: Reader, batch: Batch) -> Integers:
        """The date as written, which is the local one; epoch time has no such date."""
        wall, _, offset = batch.stamps
        if self.options.timezone and offset is not None:
            from .._markets import to_wall

            utc = wall - (np.nan_to_num(offset, posinf=0) * SECOND).astype(np.int64)
            return np.where(np.isfinite(offset), to_wall(utc, self.options.timezone), wall) // DAY
        days = wall // DAY
        if offset is None or offset.any() or not (wall % DAY).any():
            return days
        # Were the exchange's date another than UTC's, the week would not run Monday to Friday.
        weekdays = set(((days + 3) % 7).tolist())
        if not {0, 4} <= weekdays <= set(range(5)):
            if reader.counts_from_epoch:
                raise Refusal(
                    "its stamps are epoch time, not at midnight UTC, so their dates depend on the "
                    "zone. Give the exchange's with --timezone."
                )
            self.tally.warn(
                "its stamps are in UTC; if the exchange's date differs, give --timezone"
            )
        return days

    def _warn_of_returns(self, closes: Floats) -> None:
        """Returns are often negative, and unlike prices they do not stay near their last value."""
        negatives = sum(reject.reason == "price not positive" for reject in self.tally.rejects)
        is_noise = len(closes) >= 30 and np.diff(closes).var() > 1.2 * closes.var()
        if (negatives >= 5 and negatives > self.rows_loaded / 4) or (
            is_noise and np.median(closes) < 5
        ):
            self.tally.warn(
                "its values look like returns, not prices. If they are, take the load out with "
                "`volhouse remove --load ID` and load prices"
            )
