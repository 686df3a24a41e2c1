"""A market that is longer than a screen: simulated prices, with planted moves on the last day."""

import math
import re

import duckdb
import numpy as np
import pandas as pd
import pytest

from support import garch_returns, minute_ticks, prices

DAYS = 300
HELD = [f"H{i:02}" for i in range(18)]
QUIET = [f"A{i:02}" for i in range(20)]
JUMPY = [f"J{i}" for i in range(6)]  # each had a suspect jump, and now moves more than any other
MOVERS = {"Z1": -9.0, "Z2": 7.0, "Z3": -5.0, "Z4": 4.0}
LAST_RETURNS = {
    **dict.fromkeys(HELD, 0.3),
    **dict.fromkeys(QUIET, 0.5),
    **dict.fromkeys(JUMPY, -12.0),
    **MOVERS,
    "DEAD": -30.0,
}
SYMBOLS = sorted([*LAST_RETURNS, "GONE", "NEW"])


def simulated():
    frames = []
    for symbol, last in LAST_RETURNS.items():
        returns = np.append(garch_returns(0, DAYS - 1), last)
        if symbol in JUMPY:
            returns[150] = -69
        if symbol == "DEAD":
            returns[-15:-1:2] = 0
        frames.append(prices(returns).assign(symbol=symbol))
    gone = prices(np.append(garch_returns(0, DAYS - 3), -15)).assign(symbol="GONE")
    return pd.concat([*frames, gone, frames[0][-5:].assign(symbol="NEW")])


def load_market(desk, *parts):
    desk.configure('[backtest]\nmodels = ["house"]\n[run]\nstudies = ["backtest", "portfolio"]\n')
    for number, part in enumerate(parts):
        desk.load("daily", f"part{number}.csv", part)
        desk.run("run")
    return desk


@pytest.fixture(scope="module")
def market(new_desk):
    desk, frame = new_desk(), simulated()
    values = [100 * (1 + i) for i in range(17)] + [-1800]
    desk.load("positions", "book.csv", pd.DataFrame({"symbol": HELD, "value": values}))
    is_last = frame["date"] == frame["date"].max()
    return load_market(desk, frame[~is_last], frame[is_last])


def order_of(desk):
    return desk.column("select symbol from mart.watchlist order by rank")


def first_words(text):
    return [name for name in re.findall(r"(?m)^(\w+)(?:  |$)", text) if name in SYMBOLS]


def test_the_held_lead_then_the_moves_and_the_doubtful_do_not_crowd_them_out(market):
    order = order_of(market)
    assert sorted(order) == SYMBOLS
    assert order[:15] == HELD[::-1][:15]  # they moved alike, so the largest first
    assert order[15:20] == [*MOVERS, "J0"]
    assert len(set(order[15:30]) & set(JUMPY)) <= 3
    assert order[-3:] == ["DEAD", "GONE", "NEW"]
    doubts = dict(market.rows("select symbol, doubt from mart.watchlist where doubt is not null"))
    assert doubts == {**dict.fromkeys(JUMPY, "suspect"), "DEAD": "stale", "GONE": "stale"}


def test_the_figures_are_against_what_was_issued_the_day_before(market):
    rows = market.frame("from mart.watchlist").set_index("symbol")
    assert rows.loc["H17", "held_share"] == pytest.approx(-1800 / 17_100)
    assert rows.loc["GONE", ["return_pct", "move_over_var", "forecast_change"]].isna().all()
    for symbol, move in MOVERS.items():
        side = "long" if move < 0 else "short"
        var, _ = market.column(
            f"""select var_pct from mart.issued_risk where symbol = '{symbol}' and horizon_days = 1
            and confidence = 0.99 and side = '{side}' order by issue_id"""
        )
        before, now = market.column(
            f"""select forecast_vol from mart.issued_forecasts
            where symbol = '{symbol}' and horizon_days = 10 order by issue_id"""
        )
        found = rows.loc[symbol, ["return_pct", "move_over_var", "forecast_change"]].tolist()
        assert found == pytest.approx([move, abs(move) / var, now / before - 1], rel=1e-4)


def test_the_first_run_has_its_moves_from_the_walk_forward(market, desk):
    frame = simulated()
    load_market(desk, frame[frame["symbol"].isin(["A00", *MOVERS])])
    assert order_of(desk) == [*MOVERS, "A00"]
    query = "select move_over_var from mart.watchlist where symbol like 'Z%' order by symbol"
    assert desk.column(query) == pytest.approx(market.column(query))
    assert desk.value("select count(forecast_change) from mart.watchlist") == 0
    assert first_words(desk.run("forecast").out) == ["A00", *MOVERS]  # these fit on a screen
    assert "Held and moved" not in desk.run("status").out


def test_forecast_gives_a_screenful_and_the_way_to_the_rest(market):
    out, order = market.run("forecast").out, order_of(market)
    assert first_words(out) == order[:30]
    assert re.search(rf"\nZ1 +\S+ +{100 * math.expm1(-0.09):.1f}% ", out)
    assert re.search(r"\nH17 +\S+ +-10\.53% ", out)
    assert f"21 more are not shown, {len(set(HELD) - set(order[:30]))} of them held." in out
    everything = market.run("forecast", "--all").out
    assert first_words(everything) == SYMBOLS
    assert everything == market.run("forecast", *SYMBOLS).out


def test_status_leads_with_them_and_groups_the_rest(market):
    out = market.run("status").out
    assert first_words(out[: out.index("Symbols: 51")]) == order_of(market)[:20]
    assert re.search(r"\nA00, A01, A02, A03, A04 and 44 more .* 2011-02-28 ", out)
    assert re.search(r"\nGONE .* 2011-02-24 ", out)


def test_status_gives_a_kind_of_warning_that_many_share_one_line(desk):
    returns = garch_returns(0, 60)
    returns[30] = -69
    desk.load("daily", "all.csv", pd.concat(prices(returns).assign(symbol=s) for s in SYMBOLS))
    desk.refuse("ingest", "daily", desk.write("page.csv", "<html>"))
    out = desk.run("status").out
    assert re.search(r"\nrefused file +page.csv ", out)
    assert re.search(r"\nsuspect jumps +A00, A01, A02, A03, A04 and 46 more +51 ", out)
    assert "Held and moved" not in out


def test_the_report_leads_with_them_and_has_nothing_empty(market):
    market.run("report")
    page, order = (market.home / "report.html").read_text(), order_of(market)
    first, whole = re.search('<section id="today">.*?</section>', page, re.S)[0].split("</table>")[
        :2
    ]
    assert re.findall(r"<tr><td>(\w+)<", first) == order[:30]
    assert re.findall(r"<tr><td>(\w+)<", whole) == order
    assert page.count('<svg class="spark"') == 30
    assert re.findall(r"<b>(\w+): Forecast, band", page) == order[:12]
    sections = re.findall(r'<section id="(\w+)"', page)
    assert sections == ["alerts", "today", "portfolios", "books", "recent", "warnings", "daily"]
    assert re.findall(r'<a href="#(\w+)"', page) == sections


def test_the_report_draws_the_few_symbols_of_the_study_in_full(market, tmp_path):
    desk = market.copy_to(tmp_path)
    desk.run("run", "daily", "--symbol", "A07")
    desk.run("report")
    daily = (desk.home / "report.html").read_text().partition('<section id="daily">')[2]
    assert re.findall(r'"subject"(?: open)?><summary>(\w+)', daily)[:2] == ["A07", "H17"]


def test_a_snapshot_without_the_view_is_shown_by_name(market, tmp_path):
    desk = market.copy_to(tmp_path)
    desk.snapshot.chmod(0o644)
    with duckdb.connect(desk.snapshot) as db:
        db.execute("drop view mart.watchlist")
    assert first_words(desk.run("forecast").out) == SYMBOLS
    assert "Symbols: 51" in desk.run("status").out
    desk.run("report")
    assert "the first 30 of 51, by name" in (desk.home / "report.html").read_text()


def test_the_symbols_without_an_intraday_outlook_share_a_line_for_each_reason(desk):
    ticks = minute_ticks(0, ["2024-03-04"], minutes=5)
    frames = (ticks.assign(symbol=f"T{i}") for i in range(7))
    desk.load("ticks", "all.csv", pd.concat(frames), "--market", "TAIFEX")
    desk.load("daily", "all_days.csv", "symbol,date,close\nA,2024-01-02,1\nB,2024-01-02,1")
    [line] = desk.refuse("forecast", "--intraday").splitlines()
    assert line.startswith("error: T0, T1, T2, T3, T4 and 2 more have no intraday outlook yet.")
    lines = desk.refuse("forecast", "--intraday", "A", "B", "T0", "nothing").splitlines()
    assert [line.partition(".")[0] for line in lines] == [
        "error: T0 has no intraday outlook yet",
        "error: A, B have no ticks or bars",
        "error: No prices are loaded for nothing",
    ]


@pytest.mark.slow
def test_the_intraday_outlooks_of_many_symbols_are_a_screenful_too(desk):
    days = pd.bdate_range("2024-03-04", periods=9).strftime("%Y-%m-%d")
    ticks = minute_ticks(0, days)[::10]
    frames = (ticks.assign(symbol=symbol) for symbol in SYMBOLS[:41])
    desk.load("ticks", "all.csv", pd.concat(frames), "--market", "TAIFEX")
    desk.run("run", "intraday")
    out = desk.run("forecast", "--intraday").out
    assert len(first_words(out)) == 30
    assert "11 more are not shown. Add --all" in out
    assert first_words(desk.run("forecast", "--intraday", "--all").out) == SYMBOLS[:41]
