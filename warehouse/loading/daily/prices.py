"""Loading daily prices, rates, returns and realized variances."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from volhouse.warehouse.errors import Refusal
from volhouse.warehouse.loading.load import Load, duplicates, nullable
from volhouse.warehouse.parsing.cells.stamps import DAY, SECOND
from volhouse.warehouse.parsing.prices.reader import Reader
from volhouse.warehouse.parsing.prices.records import SPREAD, TRADE, Batch, Labels, Reject
from volhouse.warehouse.parsing.source import MAX_DAILY_ROWS, Flags, Floats, Integers
from volhouse.warehouse.parsing.vocabulary import Role
from volhouse.warehouse.query.export import some_names
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.text import valid_text

from .rates import false_prices, looks_like_rate, unit_advice
from .rebase import reconcile
from .repeats import add_daily_rows

_PRICE_ROLES: tuple[Role, ...] = ("open", "high", "low", "close", "adj_close", "volume")
_MOST_ROWS_OF_A_RUNNING_DAY = 3

# A file's rows by column: line, symbol, contract, day, time, kind and the roles.
Columns = dict[str, np.ndarray]


@dataclass
class DailyLoad(Load):
    """`rates` are the symbols that are rates, and `rate_suspects` those that look like it."""

    kind = "daily"
    rows: pa.Table = None
    known_quotes: dict[str, str] = field(default_factory=dict)  # as earlier loads stated them
    rates: set[str] = field(default_factory=set)
    rate_suspects: set[str] = field(default_factory=set)

    def stage(self, store: Store, load_id: int, tables: Iterator[pa.Table]) -> None:
        self.rows = pa.concat_tables(tables)

    def commit(self, store: Store, load_id: int) -> None:
        add_daily_rows(store, load_id, self.rows)
        store.execute(
            """update meta.load_symbols
            set stated_market = $market, quote = $quote, looks_like_rate = symbol in $suspects
            where load_id = $id""",
            market=self.options.market,
            quote=self.options.quote,
            suspects=sorted(self.rate_suspects),
            id=load_id,
        )
        for warning in reconcile(store, load_id, sorted(self.coverage.keys() - self.rates)):
            self.tally.warn(warning)
        self._warn_of_unused_returns(store)

    def _tables(self) -> Iterator[pa.Table]:
        """The whole file is read first, as a date's duplicates may lie anywhere in it."""
        symbols: dict[str, int] = {}
        contracts: dict[str, int] = {}
        rows: Columns = {}
        total, titles = 0, ""
        for reader, batch in self._batches():
            total += len(batch.lines)
            if total > MAX_DAILY_ROWS:
                raise Refusal(f"it has over the limit of {MAX_DAILY_ROWS:,} prices. Split it.")
            part: Columns = {
                "line": batch.lines,
                "symbol": _recoded(batch.symbols, symbols),
                "contract": _recoded(batch.contracts, contracts),
                "day": self._days(reader, batch),
                "time": batch.stamps.wall,
                "kind": batch.kinds,
            }
            if len(reader.series) == 1 and "close" in reader.series[0].columns:
                column = reader.layout.inputs(reader.series[0].columns["close"])[0]
                titles = " ".join([reader.header.names[column], *reader.header.cells(column)[:5]])
            _append(rows, part | {str(role): values for role, values in batch.values.items()})
        if not rows:
            return
        names = list(symbols)
        if "close" in rows:
            rows = self._without_false_prices(rows, names, titles)
        rows = self._without_conflicts(rows, names) if len(rows["line"]) else rows
        if not len(rows["line"]):
            return
        self._cover(names, rows["symbol"], rows["day"])
        self.counts.update(spread=int((rows["kind"] == SPREAD).sum()))
        if "close" in rows and not self.rates:
            self._warn_of_returns(rows["close"][rows["symbol"] == rows["symbol"][0]])
        yield _raw_table(rows, names, list(contracts))

    def _without_false_prices(self, rows: Columns, names: list[str], title: str) -> Columns:
        """Find the rates among the symbols, and reject the false closes of the others.

        `title` has the name and the first cells of the column of closes.
        """
        order = np.lexsort((rows["day"], rows["symbol"]))
        order = order[(rows["kind"] == TRADE)[order] & ~np.isnan(rows["close"])[order]]
        is_false, below_zero = np.zeros(len(rows["line"]), bool), []
        for own in np.split(order, np.flatnonzero(np.diff(rows["symbol"][order])) + 1):
            if not len(own):
                continue
            symbol, closes = names[rows["symbol"][own[0]]], rows["close"][own]
            quote = (
                self.settings.of(symbol).quote
                or self.options.quote
                or self.known_quotes.get(symbol)
            )
            has_volume = "volume" in rows and (rows["volume"][own] > 0).any()
            if quote == "rate":
                self.rates.add(symbol)
                if advice := unit_advice(closes):
                    self.tally.warn(f"a rate must be in percent, and {advice}")
            elif not (quote or has_volume) and looks_like_rate(f"{symbol} {title}", closes):
                self.rate_suspects.add(symbol)
            elif closes.min() <= 0:
                is_false[own] = false_prices(closes)
                below_zero += [symbol] if (closes[~is_false[own]] < 0).any() else []
        self._warn_of_quotes(below_zero)
        for row in np.flatnonzero(is_false):
            cells = f"{np.datetime64(int(rows['day'][row]), 'D')} | {rows['close'][row]:.10g}"
            where = (valid_text(self.path.name), int(rows["line"][row]), names[rows["symbol"][row]])
            self.tally.rejects.append(Reject(*where, "price not positive", cells))
        return _drop(rows, is_false)

    def _warn_of_quotes(self, below_zero: list[str]) -> None:
        if self.rate_suspects:
            self.tally.warn(
                f"{some_names(sorted(self.rate_suspects))}: this looks like a rate, but is taken "
                "for a price. Load it with --quote rate to model its changes, or with --quote price"
            )
        if below_zero:
            self.tally.warn(
                f"{some_names(sorted(below_zero))}: a price below zero is kept, but gives no "
                "return; see mart.left_out_days. If this is a yield or a spread, give --quote rate"
            )

    def _without_conflicts(self, rows: Columns, names: list[str]) -> Columns:
        """Rows of one day that differ are rejected, all but the latest of a day still running."""
        keys = [rows[name] for name in ("day", "symbol", "contract", "kind")]
        compared = ("close", "adj_close", "return", "realized_variance")
        values = [rows[name] for name in compared if name in rows]
        _, conflicts = duplicates(keys, values)
        if not conflicts.any():
            return rows
        conflicts[_latest_of_running_days(rows, conflicts)] = False
        symbols = [names[code] for code in rows["symbol"][conflicts]]
        lines = rows["line"][conflicts]
        self._reject_conflicts(self.path.name, lines, symbols, values[0][conflicts])
        return _drop(rows, conflicts)

    def _warn_of_unused_returns(self, store: Store) -> None:
        for symbol in store.column(
            """select symbol from raw.daily_prices
            where symbol in (select symbol from raw.daily_prices where measure = 'return')
                and measure = 'price' and symbol in $symbols
            group by symbol order by symbol limit 5""",
            symbols=list(self.coverage),
        ):
            self.tally.warn(
                f"{symbol} has both prices and returns, and its prices are used. To use the "
                "returns, load them with another --symbol"
            )

    def _days(self, reader: Reader, batch: Batch) -> Integers:
        """The date as written, which is the local one; epoch time has no such date."""
        wall, _, offset = batch.stamps
        if self.options.timezone and offset is not None:
            from volhouse.warehouse.settings.markets import to_wall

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
        """Gross returns lie around 1 and, unlike prices, do not stay near their last value."""
        is_noise = len(closes) >= 30 and np.diff(closes).var() > 1.2 * closes.var()
        if is_noise and np.median(closes) < 5:
            self.tally.warn(
                "its values look like returns, not prices. If they are, take the load out with "
                "`volhouse remove --load ID` and load prices"
            )


def _recoded(labels: Labels, codes: dict[str, int]) -> Integers:
    """Each row's code in `codes`, to which new names are added."""
    own = np.array([codes.setdefault(name, len(codes)) for name in labels.names], np.int32)
    return own[labels.codes]


def _append(rows: Columns, part: Columns) -> None:
    """Add a part's rows in place. A value that only some parts have is NaN in the others."""
    n_before, n_new = len(rows.get("line", ())), len(part["line"])
    for name in rows | part:
        if name not in rows:
            rows[name] = np.full(n_before, np.nan) if n_before else np.empty(0, part[name].dtype)
        if name in part:
            rows[name] = rows[name].astype(np.result_type(rows[name], part[name]), copy=False)
        rows[name].resize(n_before + n_new, refcheck=False)
        rows[name][n_before:] = part.get(name, np.nan)


def _drop(rows: Columns, is_dropped: Flags) -> Columns:
    """Take rows out in place, a column at a time, so that a large file is never held twice."""
    if is_dropped.any():
        for name in rows:
            rows[name] = rows[name][~is_dropped]
    return rows


def _latest_of_running_days(rows: Columns, conflicts: Flags) -> list[int]:
    """A download made while the market is open may end with a second, later row of that day."""
    last_days = np.full(rows["symbol"].max() + 1, rows["day"].min())
    np.maximum.at(last_days, rows["symbol"], rows["day"])
    candidates = np.flatnonzero(conflicts & (rows["day"] == last_days[rows["symbol"]]))
    by_series: dict[tuple[int, int], list[int]] = {}
    for row in candidates.tolist():
        by_series.setdefault((rows["symbol"][row], rows["contract"][row]), []).append(row)
    latest = []
    for same_day in by_series.values():
        times = rows["time"][same_day]
        if len(same_day) <= _MOST_ROWS_OF_A_RUNNING_DAY and (times == times.max()).sum() == 1:
            latest.append(same_day[times.argmax()])
    return latest


def _raw_table(rows: Columns, symbols: list[str], contracts: list[str]) -> pa.Table:
    """Lay rows out as raw.daily_prices does, where each measure has a row of its own."""
    unknown = np.broadcast_to(np.nan, len(rows["line"]))
    is_trade = rows["kind"] == TRADE
    prices = {str(role): rows.get(role, unknown) for role in _PRICE_ROLES}
    returns, variances = rows.get("return", unknown), rows.get("realized_variance", unknown)
    measures = {
        "price": (is_trade & ~np.isnan(prices["close"]), prices),
        "spread": (rows["kind"] == SPREAD, prices),
        "return": (is_trade & ~np.isnan(returns), {"value": returns, "volume": prices["volume"]}),
        "variance": (is_trade & ~np.isnan(variances), {"value": variances}),
    }
    tables = []
    for measure, (is_chosen, values) in measures.items():
        count = int(is_chosen.sum())
        chosen = slice(None) if count == len(is_chosen) else is_chosen  # a slice copies nothing
        columns = {
            "line": rows["line"][chosen],
            "symbol": Labels(symbols, rows["symbol"][chosen]).arrow(),
            "contract": Labels(contracts, rows["contract"][chosen]).arrow(),
            "measure": Labels([measure], np.zeros(count, np.int32)).arrow(),
            "trade_date": pa.array(rows["day"][chosen].astype(np.int32), pa.date32()),
        }
        for name in (*_PRICE_ROLES, "value"):
            own = values.get(name, unknown)
            columns[name] = (
                pa.nulls(count, pa.float64()) if own is unknown else nullable(own[chosen])
            )
        tables.append(pa.table(columns))
    return pa.concat_tables([table for table in tables if len(table)] or tables)
