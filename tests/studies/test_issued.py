"""What a run published as live stays on record, whatever happens afterwards."""

import re

import numpy as np
import pytest

import volhouse
from support import ROOT, garch_returns, prices

pytestmark = pytest.mark.slow

SETTINGS = """
[run]
studies = ["backtest"]
[backtest]
window_days = 210
horizons = [1, 5]
models = ["ewma", "garch_normal"]
"""
RETURNS = garch_returns(1, 320)
A = prices(RETURNS)


def record(desk):
    return [
        desk.rows(f"from mart.issued_{name} order by issue_id, columns(*)")
        for name in ("forecasts", "risk")
    ]


@pytest.fixture
def issued(desk):
    desk.configure(SETTINGS)
    desk.load("daily", "A.csv", A[:301])
    desk.run("run")
    return desk


def test_a_run_issues_the_live_values_with_time_release_and_loads(issued):
    columns = "symbol, model, horizon_days, origin_date, forecast_vol"
    live = issued.rows(f"select {columns} from mart.latest_forecasts order by all")
    assert len(live) == 4
    assert issued.rows(f"select {columns} from mart.issued_forecasts order by all") == live
    columns = "symbol, model, confidence, origin_date, var_pct, es_pct"
    live = issued.rows(
        f"select {columns} from mart.value_at_risk where trade_date is null order by all"
    )
    assert len(live) == 3
    assert issued.rows(f"select {columns} from mart.issued_risk order by all") == live
    assert issued.rows(
        """select distinct release, last_load_id, issued_at_utc >= loaded_at_utc
        from mart.issued_risk, mart.loads"""
    ) == [(volhouse.__version__, 1, True)]


def test_only_what_is_new_or_changed_is_issued(issued):
    before = record(issued)
    issued.load("daily", "again.csv", A[290:301], "--symbol", "A")
    issued.run("run")
    assert record(issued) == before

    issued.configure(SETTINGS.replace('"ewma"', '"ewma", "std_20"'))
    issued.run("run")
    assert issued.rows("select distinct model from mart.issued_forecasts where issue_id = 2") == [
        ("std_20",)
    ]


def test_no_correction_bounded_run_or_removal_alters_the_record(issued):
    def assert_only_added(n_issues):
        nonlocal before
        after = record(issued)
        assert [rows[: len(old)] for rows, old in zip(after, before, strict=True)] == before
        assert issued.value("select max(issue_id) from mart.issued_forecasts") == n_issues
        before = after

    before = record(issued)
    issued.load("daily", "fix.csv", A[299:300].assign(close=1.02 * A["close"]), "--symbol", "A")
    issued.run("run")
    assert_only_added(2)
    issued.run("run", "--end", A["date"][280])
    assert_only_added(2)
    issued.run("remove", "--load", 2)
    assert_only_added(2)
    issued.run("run")
    assert_only_added(3)

    first, corrected, restored = issued.column(
        "select var_pct from mart.issued_risk where confidence = 0.99 order by issue_id"
    )
    assert corrected != pytest.approx(first)
    assert restored == pytest.approx(first, rel=1e-12)
    assert issued.rows(
        "select file_name, first_issue_id, withdrawn_in_issue_id from mart.issued_loads order by 2"
    ) == [("A.csv", 1, None), ("fix.csv", 2, 3)]


def test_the_manuals_query_says_what_was_issued_and_how_it_turned_out(issued):
    page = (ROOT / "docs" / "queries.md").read_text()
    query = re.search(r"## What did we say.*?```sql\n(.*?)```", page, re.S)[1]
    query = query.replace("SP500", "A").replace("2018-12-31", A["date"][300])
    said = issued.frame(query)
    assert said["realized_vol"].isna().all()

    issued.load("daily", "A.csv", A)
    issued.run("run")
    found = issued.frame(query)
    assert found["forecast_vol"].tolist() == said["forecast_vol"].tolist()
    squares = ((RETURNS[300:305] - RETURNS[:300].mean()) / 100) ** 2
    week, day = (found[found["horizon_days"] == horizon] for horizon in (5, 1))
    assert week["realized_vol"].tolist() == pytest.approx([np.sqrt(252 * squares.mean())] * 2)
    assert day["next_return_pct"].tolist() == pytest.approx([RETURNS[300]] * 2)
    assert day["var_99_pct"].count() == 1
