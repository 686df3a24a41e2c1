import html
import os
import re
import shutil
import subprocess
import tomllib

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.stattools import acf

from formats.restore import restore
from support import ROOT, garch_returns, minute_ticks, prices
from volhouse.warehouse.report.scales import Scale

PANELS = (ROOT / "warehouse" / "report" / "panels.toml").read_text()


def page_of(desk, *flags):
    desk.run("report", *flags)
    return (desk.home / "report.html").read_text()


def test_every_panel_is_filled_from_the_marts_and_needs_no_network(tmp_path):
    desk = restore(1, tmp_path)
    desk.configure((desk.home / "volhouse.toml").read_text().replace('"ewma"', '"ewma", "house"'))
    desk.load("positions", "book.csv", "symbol,value\nSIM_A,2\nSIM_B,-1")
    days = pd.bdate_range("2024-03-04", periods=9).strftime("%Y-%m-%d")
    desk.load("ticks", "SIM_DAY.csv", minute_ticks(0, days), "--market", "TAIFEX")
    desk.run("run")
    page = page_of(desk)
    for section in tomllib.loads(PANELS).values():
        for panel in section["panels"]:
            assert f"{panel['title']}</b>".replace("'", "&#39;") in page
    order = [
        page.index(f'<section id="{key}"') for key in ("alerts", "today", "portfolios", "daily")
    ]
    assert order == sorted(order)
    assert page.count('<svg class="spark"') == 2
    assert "best model" not in page
    assert page.count("<summary>SQL</summary>") == page.count("<figure")
    assert not re.search(r"\b(core|raw|model|meta|cache)\.\w", PANELS)
    assert not re.search(r'(src|href)="(?!data:|#)|url\(', page)


def test_an_empty_warehouse_says_what_to_run(desk):
    page = page_of(desk)
    assert "volhouse run backtest" in page
    assert "volhouse run dependence --pair A B" in page
    assert "<section" not in page


def test_500_symbols_and_no_study(desk):
    series = prices(garch_returns(0, 5))
    desk.load("daily", "all.csv", pd.concat(series.assign(symbol=f"S{i:03}") for i in range(500)))
    page = page_of(desk)
    assert "488 more are not drawn" in page
    assert len(page) < 2_000_000
    assert "<summary>S400</summary>" in page_of(desk, "--symbol", "S400")


def test_the_autocorrelations_are_those_of_statsmodels(desk):
    returns = garch_returns(0, 300)
    desk.load("daily", "A.csv", prices(returns))
    [panel] = [
        p for p in tomllib.loads(PANELS)["daily"]["panels"] if p["title"] == "Autocorrelations"
    ]
    found = [row[2] for row in sorted(desk.rows(panel["sql"].replace("$1", "'A'")))]
    assert found[::2] == pytest.approx(acf(returns, nlags=40)[1:])
    assert found[1::2] == pytest.approx(acf(returns**2, nlags=40)[1:])


@pytest.mark.parametrize("seed", range(20))
def test_an_axis_has_a_few_round_ticks_inside_its_range(seed):
    rng = np.random.default_rng(seed)
    values = 10.0 ** rng.integers(-6, 10) * rng.normal(size=rng.integers(1, 4))
    days = 15_000 + np.array([0, 2.0 ** rng.uniform(1, 14)])
    for scale in (Scale.over(values, 0, 100), Scale.over(days, 0, 100, "date")):
        positions, labels = zip(*scale.ticks(), strict=True)
        assert 2 <= len(set(labels)) == len(labels) <= 8
        assert all(0 <= scale.pixels(position) <= 100 for position in positions)


# Clicks a heading twice, then filters, and leaves the order of the symbols after each in the title.
USE_THE_TABLE = """<script>
const table = document.querySelector("#today table"), box = document.querySelector("#today input");
const shown = () => [...table.tBodies[0].rows].filter(row => !row.hidden)
    .map(row => row.cells[0].textContent[0]).join("");
const heading = [...table.rows[0].cells].find(cell => cell.textContent.match(/^1.day vol/));
const seen = [shown()];
for (const _ of "12") { heading.click(); seen.push(shown()); }
box.value = "calm"; box.dispatchEvent(new Event("input"));
document.title += " " + [...seen, shown()].join(" ");
</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_in_a_browser_the_symbols_sort_and_filter_and_stay_text(desk):
    hostile = "<b>x</pre><script>document.title='$1'</script>"
    sizes = {hostile: 2, "Calm": 0.3, "Wild": 9}  # as text, their volatilities sort otherwise
    frames = [
        prices(size * garch_returns(0, 400)).assign(symbol=name) for name, size in sizes.items()
    ]
    desk.load("daily", "A.csv", pd.concat(frames))
    desk.configure('[backtest]\nmodels = ["house"]')
    desk.run("run", "backtest")
    page = desk.write("used.html", page_of(desk) + USE_THE_TABLE)
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--dump-dom",
    ]
    flags += [f"--user-data-dir={desk.folder / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    dom = subprocess.check_output(
        ["chromium", *flags, page.as_uri()], text=True, stderr=subprocess.DEVNULL, timeout=120
    )
    first = "".join(desk.column("select symbol[1] from mart.watchlist order by rank"))
    assert f"<title>volhouse report {html.escape(first)} W&lt;C C&lt;W C</title>" in dom
    assert "&lt;b&gt;x&lt;/pre&gt;" in dom
    assert "<b>x" not in dom
