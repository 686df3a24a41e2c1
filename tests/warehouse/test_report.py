import os
import re
import shutil
import subprocess
import tomllib

import pandas as pd
import pytest

from formats.restore import restore
from support import ROOT, garch_returns, prices

PANELS = (ROOT / "warehouse" / "_report" / "panels.toml").read_text()


def page_of(desk, *flags):
    desk.run("report", *flags)
    return (desk.home / "report.html").read_text()


def test_every_panel_is_filled_from_the_marts_and_needs_no_network(tmp_path):
    desk = restore(1, tmp_path)
    desk.configure((desk.home / "volhouse.toml").read_text().replace('"ewma"', '"ewma", "house"'))
    desk.load("positions", "book.csv", "symbol,value\nSIM_A,2\nSIM_B,-1")
    desk.run("run")
    page = page_of(desk)
    for section in tomllib.loads(PANELS).values():
        for panel in section["panels"]:
            assert f"<b>{panel['title']}</b>".replace("'", "&#39;") in page
    assert page.count("<summary>SQL</summary>") == page.count("<figure")
    assert not re.search(r"\b(core|raw|model|meta|cache)\.\w", PANELS)
    assert not re.search(r'(src|href)="(?!data:|#)|url\(', page)


def test_an_empty_warehouse_says_what_to_run(desk):
    page = page_of(desk)
    assert "volhouse run backtest" in page
    assert "volhouse run dependence --pair A B" in page


def test_500_symbols_and_no_study(desk):
    series = prices(garch_returns(0, 5))
    desk.load("daily", "all.csv", pd.concat(series.assign(symbol=f"S{i:03}") for i in range(500)))
    page = page_of(desk)
    assert "488 more are not drawn" in page
    assert len(page) < 2_000_000
    assert "<summary>S400</summary>" in page_of(desk, "--symbol", "S400")


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_a_symbol_stays_text_in_a_browser(desk):
    symbol = "<b>x</pre><script>document.title='$1'</script>"
    desk.load("daily", "A.csv", prices(garch_returns(0, 400)), "--symbol", symbol)
    desk.configure('[backtest]\nmodels = ["house"]')
    desk.run("run")
    page_of(desk)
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
        ["chromium", *flags, (desk.home / "report.html").as_uri()],
        text=True,
        stderr=subprocess.DEVNULL,
        timeout=120,
    )
    assert "<title>volhouse report</title>" in dom
    assert "<td>&lt;b&gt;x&lt;/pre&gt;" in dom
    assert "<b>x" not in dom
