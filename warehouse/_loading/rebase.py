"""Adding daily rows to what is stored: corrections, and changes of basis.

After a split or a dividend, a vendor restates the whole history by a constant factor. A file
with only part of that history would leave a false jump where it meets the stored prices, so the
factor is recorded, and `core.daily_rows` scales the earlier loads by it.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from .._reading.source import Floats
from .._sqltext import among, literal, one_of
from .._store import Store

_MIN_RUN = 3
_SPLIT_SIZE = 0.2  # in logs: a smaller change on one shared day is a correction


class _Run(NamedTuple):
    factor: float
    days: int


def add_daily_rows(
    store: Store, load_id: int, rows: pa.Table, spans: Mapping[str, tuple[date, date]]
) -> list[str]:
    """Returns what the user should hear of how the rows meet the stored ones."""
    stored = store.rows(
        f"""select symbol, first_date, last_date from meta.load_symbols
        where load_id < {load_id} and market is null and symbol in {among(spans)}"""
    )
    shared = {s for s, first, last in stored if first <= spans[s][1] and last >= spans[s][0]}
    notes = list(_reconcile(store, load_id, rows, spans, shared)) if shared else []
    store.insert("raw.daily_prices", rows, load_id=load_id)
    return notes


def _reconcile(
    store: Store,
    load_id: int,
    rows: pa.Table,
    spans: Mapping[str, tuple[date, date]],
    symbols: set[str],
) -> Iterator[str]:
    store.db.register("incoming", rows)
    overlaps = store.rows(
        f"""with stored as (
            select *, lag(scaled_close) over (partition by symbol order by trade_date) as previous
            from core.loaded_closes where {one_of("symbol", sorted(symbols))}
        )
        select stored.symbol, list(trade_date order by trade_date),
            list([new.close, scaled_close, new.adj_close, stored.adj_close, previous]
                order by trade_date)
        from (select distinct symbol::varchar as symbol, trade_date, close, adj_close
            from incoming) as new
        join stored using (symbol, trade_date)
        group by stored.symbol
        having bool_or(new.close != scaled_close or new.adj_close != stored.adj_close)
        order by stored.symbol""",
    )
    for symbol, days, values in overlaps:
        close, old_close, adj, old_adj, previous = np.array(values, float).T
        goes_on = spans[symbol] != (days[0], days[-1])
        # One shared day shows a split only if the file goes on, and that day was no outlier.
        is_split = goes_on and abs(np.log(close[0] / old_close[0])) > _SPLIT_SIZE
        is_split = is_split and not abs(np.log(old_close[0] / previous[0])) > _SPLIT_SIZE
        shortest = min(_MIN_RUN, max(len(days), 1 if is_split else 2))
        only_adjusted = bool((close == old_close).all()) and goes_on

        factors = []
        for price, new, old in (("close", close, old_close), ("adj_close", adj, old_adj)):
            known = np.flatnonzero(np.isfinite(new * old))
            least = 1 if only_adjusted else shortest
            before = _constant_run(new[known], old[known], least)
            after = _constant_run(new[known][::-1], old[known][::-1], least)
            if before.factor != 1 or after.factor != 1:
                factors.append(before.factor if before.factor != 1 else after.factor)
                store.execute(
                    f"""insert into raw.daily_rebases values ({load_id}, {literal(symbol)},
                    '{price}', {literal(days[known[before.days - 1]])},
                    '{before.factor!r}'::double, '{after.factor!r}'::double)"""
                )
        if factors:
            yield (
                f"{symbol} differs from the stored prices by a constant factor of "
                f"{factors[-1]:.6g} (a split, or a re-based adjusted close); the stored prices "
                "were scaled in adj_close, so the returns have no false jump"
            )
        else:
            changed = int(((close != old_close) | (np.abs(adj - old_adj) > 0)).sum())
            yield f"{symbol}: corrects {changed} stored prices; see mart.price_corrections"


def _constant_run(new: Floats, old: Floats, shortest: int) -> _Run:
    """The factor between the prices at their start, or 1 if there is no steady one."""
    if len(new) < shortest:
        return _Run(1.0, len(new))
    ratios = np.log(new / old)
    rounding = np.clip(0.01 / new + 0.01 / old, 1e-5, 5e-3)
    days = int(np.argmax(np.append(np.abs(ratios - ratios[0]) > rounding, True)))
    start = ratios[: min(days, 10)]
    is_steady = days >= shortest and abs(np.median(start)) > max(1e-5, 3 * np.ptp(start))
    return _Run(float(np.median((new / old)[: len(start)])) if is_steady else 1.0, days)
