"""The morning's answer comes before the research, and two settings bound the research."""

import io
import json
import re
import sys
from contextvars import copy_context
from datetime import date, timedelta

import pandas as pd
import pytest

from support import garch_returns, prices
from volhouse.flows import research, steps
from volhouse.flows.pipeline import Plan, execute
from volhouse.warehouse import progress
from volhouse.warehouse.errors import VolhouseError

SETTINGS = """
[backtest]
window_days = 200
horizons = [1, 10]
models = ["house", "ewma", "std_40", "combination", "riskmetrics"]
"""
SERIES = {name: prices(garch_returns(seed, 330)) for seed, name in enumerate("AB")}
ANSWER = (
    "from mart.outlook",
    "from mart.risk",
    "from mart.outlook_history",
    "from mart.band_coverage",
    "from mart.portfolio_risk",
    "select symbol, horizon_days, forecast_vol from mart.issued_forecasts where model = 'house'",
    "select symbol, var_pct from mart.issued_risk where model = 'house'",
    "select portfolio, var from mart.issued_portfolio_risk",
    "select kind, subject from mart.alerts",
)
SCORED = "select distinct symbol from mart.forecast_accuracy order by 1"


def load(desk, n_days):
    rows = pd.concat(series[:n_days].assign(symbol=name) for name, series in SERIES.items())
    desk.load("daily", "prices.csv", rows)


@pytest.fixture
def loaded(desk):
    desk.configure(SETTINGS)
    load(desk, 325)
    desk.load("positions", "book.csv", "symbol,value\nA,100\nB,-40")
    return desk


def test_run_outlook_gives_the_answer_of_a_bare_run_and_no_research(loaded, tmp_path):
    bare = loaded.copy_to(tmp_path / "bare")
    bare.run("run")
    assert loaded.run("run", "outlook").out.startswith("outlook: ")
    for query in ANSWER:
        assert loaded.rows(f"{query} order by all") == bare.rows(f"{query} order by all") != []
    assert loaded.column("select distinct model from mart.forecasts") == ["house"]
    assert loaded.column("select distinct model from mart.issued_risk") == ["house"]
    assert (loaded.column(SCORED), bare.column(SCORED)) == ([], ["A", "B"])

    loaded.run("run")
    accuracy = "from mart.forecast_accuracy order by all"
    assert loaded.rows(accuracy) == bare.rows(accuracy)
    assert "latest data" in loaded.refuse("run", "outlook", "--end", "2011-01-03")


def test_the_answer_is_published_and_its_alerts_sent_before_research_fails(
    loaded, receiver, monkeypatch
):
    loaded.configure(f'{SETTINGS}[alerts]\nnotify = ["{receiver.url}"]')
    run_study, seen = steps.run_study, []

    def failing(home, study, *others):
        if study == "daily":
            counts = (loaded.value(f"select count(*) from ({query})") for query in ANSWER)
            seen.extend([all(counts), "late data" in json.dumps(receiver.received)])
            raise VolhouseError("The research broke.")
        return run_study(home, study, *others)

    monkeypatch.setattr(steps, "run_study", failing)
    assert "The research broke" in loaded.refuse("run")
    assert seen == [True, True]
    assert loaded.value("select count(forecast_vol) from mart.outlook") == 4


def test_only_the_listed_symbols_get_research(loaded):
    for listed, scored in (('"A", "b"', ["A"]), ("", []), ('"A", "B"', ["A", "B"]), ('"B"', ["B"])):
        loaded.configure(f"{SETTINGS}[research]\nsymbols = [{listed}]")
        assert ("Did you mean B?" in loaded.run("run").err) == ('"b"' in listed)
        assert loaded.column(SCORED) == scored
        rivals = "select distinct symbol from mart.latest_forecasts where model != 'house'"
        assert sorted(loaded.column(rivals)) == scored
        assert loaded.value("select count(coverage) from mart.band_coverage") == 4
    loaded.run("run", "backtest", "--symbol", "A")
    assert loaded.column(SCORED) == ["A", "B"]


def test_research_waits_for_its_day_and_then_catches_up(loaded, monkeypatch):
    loaded.configure(f"{SETTINGS}[research]\nevery_days = 7")
    counts = "select max(n_obs) from mart.forecast_accuracy where scheme = 'walk_forward'"
    loaded.run("run")
    start, before = research.now_utc(), loaded.value(counts)
    for days, n_prices, n_added in ((6, 327, 0), (7, 328, 3)):
        monkeypatch.setattr(research, "now_utc", lambda days=days: start + timedelta(days))
        load(loaded, n_prices)
        out = loaded.run("run").out
        assert (f"next due on {start.date() + timedelta(7)}" in out) == (not n_added)
        assert loaded.value(counts) == before + n_added
        last_date = date.fromisoformat(SERIES["A"]["date"][n_prices - 1])
        assert loaded.value("select min(origin_date) from mart.outlook") == last_date
    load(loaded, 329)
    loaded.run("run", "backtest")
    assert loaded.value(counts) == before + 4


def test_a_long_run_says_so_and_names_the_settings(loaded, monkeypatch):
    monkeypatch.setitem(research._COSTS, "walks", (1e6, 0))
    said = loaded.run("run").err
    assert re.search(r"(?s)about \d+ minutes.*research.symbols.*research.every_days.*publ", said)
    load(loaded, 326)
    assert "minutes" not in loaded.run("run").err


def test_a_command_draws_one_bar_that_only_advances(loaded, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    bars, shares, show = set(), [], progress._Task.show

    def noting(task, done):
        bars.add(task)
        shares.append(done)
        show(task, done)

    def work():
        progress.allow_bars()
        execute(Plan(str(loaded.home), nightly=True))

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(progress._Task, "show", noting)
    copy_context().run(work)
    assert len(bars) == 1
    assert shares == sorted(shares)
    assert len(set(shares)) > 10
    assert shares[-1] == pytest.approx(1)
