"""Views read as arrays."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from volhouse.models._api import Array, History
from volhouse.warehouse._api.reading import literal, one_of
from volhouse.warehouse._api.writing import in_groups

from .._jobs import Dates
from .._session import Session

Columns = dict[str, NDArray[Any]]


class DailySeries(NamedTuple):
    symbol: str
    dates: Dates
    history: History
    days_per_year: int


def columns(table: pa.Table) -> Columns:
    """Null becomes NaN, and a column of equally long lists a matrix."""

    def array(column: pa.ChunkedArray) -> NDArray[Any]:
        if pa.types.is_list(column.type):
            return array(pc.list_flatten(column)).reshape(len(column), -1 if len(column) else 0)
        return np.array(column.to_numpy())

    return {name: array(table[name]) for name in table.column_names}


def if_known(values: Array) -> Array | None:
    return values if (values > 0).any() else None


def daily_series(session: Session, with_extras: bool = False) -> Iterator[DailySeries]:
    """Returns as fractions; the extras are volume and realized variance."""
    store = session.store
    days_per_year = dict(store.rows("select symbol, days_per_year from core.symbols"))
    for symbols in in_groups(session.symbols):
        for symbol, data in _by_symbol(session, symbols, with_extras):
            history = History(data["return_pct"] / 100)
            if with_extras:
                extras = if_known(data["volume"]), if_known(data["rv_5min_pct2"] / 100**2)
                history = History(history.returns, *extras)
            yield DailySeries(symbol, data["trade_date"], history, days_per_year[symbol])


def _by_symbol(
    session: Session, symbols: Sequence[str], with_extras: bool
) -> Iterator[tuple[str, Columns]]:
    chosen = one_of("symbol", symbols)
    extras = f"""left join (select symbol, trade_date, rv_5min_pct2 from mart.realized_measures
        where {chosen}) using (symbol, trade_date)"""
    data = columns(
        session.store.table(
            f"""select list_position([{", ".join(map(literal, symbols))}], symbol) as position,
                trade_date, return_pct {", volume, rv_5min_pct2" if with_extras else ""}
            from core.daily_returns {extras if with_extras else ""}
            where {chosen} and {session.scope.dates()} order by position, trade_date"""
        )
    )
    edges = np.searchsorted(data["position"], np.arange(len(symbols) + 1) + 1)
    for i, symbol in enumerate(symbols):
        yield symbol, {name: values[edges[i] : edges[i + 1]] for name, values in data.items()}


def of_pair(pair: tuple[str, str]) -> str:
    return f"symbol_a = {literal(pair[0])} and symbol_b = {literal(pair[1])}"


def pair_returns(session: Session, pair: tuple[str, str]) -> Columns:
    """Registers the pair, if it is new: the views need it, and later runs keep it up to date."""
    store, chosen = session.store, of_pair(pair)
    if not store.value(f"select count(*) from core.pairs where {chosen}"):
        with store.transaction():
            store.insert_values("core.pairs", [{"symbol_a": pair[0], "symbol_b": pair[1]}])
    return columns(
        store.table(
            f"""select * exclude (symbol_a, symbol_b) from core.pair_returns
            where {chosen} and {session.scope.dates()} order by trade_date"""
        )
    )
