"""What keeps a night's mirror small and right, as far as it needs no server."""

import duckdb
import pandas as pd
import pytest

from support import garch_returns, prices
from volhouse.warehouse.publish.mirror.view import Column, View

VIEW = View("days", None, [Column("day", "DATE", None)], "mart.days")


@pytest.mark.parametrize("first", ["2024-01-01", "0001-01-01"])
def test_the_filter_on_periods_keeps_all_their_rows_and_no_earlier_ones(first):
    db = duckdb.connect()
    db.execute(
        f"""create table days as select date '{first}' + range::integer as day from range(-70, 70)
        union all select null"""
    )
    [key] = VIEW.part_keys(whole_division="//")
    periods = dict(db.sql(f"select day::text, {key} from days").fetchall())
    for period in set(periods.values()):
        for wanted in ({period}, {period, periods[None]}):
            query = f"select day::text from days where {VIEW.since_first_of(wanted)}"
            kept = {day for (day,) in db.sql(query).fetchall()}
            assert kept >= {day for day, own in periods.items() if own in wanted}
            assert period <= 0 or min(periods[day] for day in kept) == period


def test_a_new_day_moves_no_digit_of_the_losses_before_it(desk):
    """DuckDB adds a window's rows in an order that depends on the other symbols' lengths."""
    panel = pd.concat(prices(garch_returns(n, 99)).assign(symbol=f"S{n}") for n in range(60))
    is_last = panel["date"] == panel["date"].max()
    found = []
    for name, rows in (("history.csv", panel[~is_last]), ("day.csv", panel[is_last])):
        desk.load("daily", name, rows)
        found.append(set(desk.rows("from core.returns_ahead")))
    assert len(found[0] - found[1]) == 0
    assert len(found[1] - found[0]) == 2 * 60  # an origin for each horizon and symbol
