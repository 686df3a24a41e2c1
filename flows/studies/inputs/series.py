"""The inputs that studies share: views read as arrays."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from volhouse.flows.engine.contract import Input, Subject
from volhouse.flows.engine.scope import Scope
from volhouse.models.history import Dates, History, history_of
from volhouse.models.numerics.compiled import Array
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.rows import Columns, by_symbol, columns
from volhouse.warehouse.store.sql_text import listed

MIN_COMMON_RETURNS = 150
_LONGEST_SILENCE = np.timedelta64(10, "D")


class DailySeries(NamedTuple):
    """A symbol's returns as fractions, and the other `columns` of core.daily_inputs."""

    dates: Dates
    returns: Array
    columns: Mapping[str, Array]
    days_per_year: int

    @property
    def inputs(self) -> dict[str, Array]:
        """The columns for which it has values."""
        return {name: x for name, x in self.columns.items() if if_known(x) is not None}

    def history(self, inputs: Sequence[str] = ()) -> History:
        """The series with only the inputs named, so that a change in another refits nothing."""
        named = {name: self.columns[name] for name in inputs if name in self.columns}
        return history_of(self.dates, self.returns, self._replace(columns=named).inputs)

    @staticmethod
    def stacked(alike: Sequence["DailySeries"]) -> "DailySeries":
        """Equally long series as one, whose arrays have a row for each."""
        return alike[0]._replace(
            dates=np.array([one.dates for one in alike]),
            returns=np.array([one.returns for one in alike]),
            columns={
                name: np.array([one.columns[name] for one in alike]) for name in alike[0].columns
            },
        )


def if_known(values: Array) -> Array | None:
    return values if (values > 0).any() else None


def last_known(values: Array, known_from: Dates, dates: Dates) -> Array:
    """The latest of another series' values on each date. One over ten days old is not used."""
    last = np.searchsorted(known_from, dates, "right") - 1
    return np.where(
        (last >= 0) & (dates - known_from[last] <= _LONGEST_SILENCE), values[last], np.nan
    )


def _read_daily(store: Store, subjects: Sequence[Subject], scope: Scope) -> list[DailySeries]:
    table = store.table(
        f"""from core.daily_inputs
        where {listed("symbol", "symbols")} and trade_date between $first and $last
        order by symbol, trade_date""",
        symbols=[subject.name for subject in subjects],
        first=scope.first_date,
        last=scope.last_date,
    )
    return list(_as_series(store, table, [subject.name for subject in subjects]).values())


def days_after(store: Store, last_dates: Mapping[str, date]) -> dict[str, DailySeries]:
    """Each symbol's days after its date."""
    if not last_dates:
        return {}
    store.offer("seen", pa.table({"symbol": last_dates.keys(), "day": last_dates.values()}))
    table = store.table(
        """select inputs.* from core.daily_inputs as inputs join seen using (symbol)
        where trade_date > $first and trade_date > day order by symbol, trade_date""",
        first=min(last_dates.values()),
    )
    return _as_series(store, table, list(last_dates))


def _as_series(store: Store, table: pa.Table, symbols: Sequence[str]) -> dict[str, DailySeries]:
    found, no_days = by_symbol(table), columns(table.drop_columns("symbol").slice(0, 0))
    days_per_year = dict(store.rows("select symbol, days_per_year from core.symbols"))
    series = {}
    for symbol in symbols:
        data = dict(found.get(symbol, no_days))
        dates, returns = data.pop("trade_date"), data.pop("return_pct") / 100
        series[symbol] = DailySeries(dates, returns, data, days_per_year[symbol])
    return series


def closes_of(store: Store, symbols: Sequence[str]) -> dict[str, Columns]:
    """The columns trade_date and price, for each of the symbols that has prices."""
    if not symbols:
        return {}
    table = store.table(
        f"""select symbol, trade_date, level as price
        from core.daily_levels where {listed("symbol", "symbols")}
        order by symbol, trade_date""",
        symbols=list(symbols),
    )
    return by_symbol(table)


def _read_pairs(store: Store, subjects: Sequence[Subject], scope: Scope) -> list[Columns]:
    return [_pair_returns(store, pair, scope) for pair in subjects]


def _pair_returns(store: Store, pair: Subject, scope: Scope) -> Columns:
    """Read a pair's common returns.

    The views need the pair in core.pairs. A new one stays there, for later runs to keep up to date,
    if it has enough common dates.
    """
    of_pair, names = "symbol_a = $a and symbol_b = $b", {"a": pair.name, "b": pair.partner}
    query = f"""select * exclude (symbol_a, symbol_b, is_in_study) from core.pair_returns
        where {of_pair} and trade_date between $first and $last order by trade_date"""
    values = names | {"first": scope.first_date, "last": scope.last_date}
    if store.value(f"select count(*) from core.pairs where {of_pair}", **names):
        return columns(store.table(query, **values))
    with store.transaction():
        store.execute("insert into core.pairs (symbol_a, symbol_b) values ($a, $b)", **names)
        table = store.table(query, **values)
        if len(table) < MIN_COMMON_RETURNS:
            store.execute(f"delete from core.pairs where {of_pair}", **names)
    return columns(table)


DAILY_SERIES = Input("series", _read_daily)
PAIR_RETURNS = Input("pair", _read_pairs)
