"""Whatever shapes a stored result is in its version. The tests edit a copy of the code."""

import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

from support import ROOT, garch_returns, minute_ticks, prices
from volhouse.warehouse import versions

REFRESH = ("volhouse.warehouse.refresh",)
STUDIES = ("volhouse.flows.studies", "volhouse.flows.engine")


def copy_of_the_code(folder):
    package, ignored = folder / "volhouse", shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "src" / "volhouse", package, ignore=ignored)
    for name in ("flows", "models", "sql", "warehouse"):
        shutil.copytree(ROOT / name, package / name, ignore=ignored)
    return package


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


@pytest.fixture(scope="module")
def code(tmp_path_factory):
    return copy_of_the_code(tmp_path_factory.mktemp("code"))


def digest(monkeypatch, root, packages):
    monkeypatch.setattr(versions, "_ROOT", root)
    return versions._find_version.__wrapped__(packages).digest


@pytest.mark.parametrize(
    ("packages", "file", "addition", "counts"),
    [
        (REFRESH, "sql/refresh/series/jumps.sql", "select 1;", True),
        (REFRESH, "sql/refresh/bars/minutes.sql", "select 1;", True),
        (REFRESH, "sql/refresh/scores/loss_sums.sql", "select 1;", True),
        (REFRESH, "sql/core/targets.sql", "limit 1", True),
        (REFRESH, "warehouse/settings/markets.py", "NEW = 1", True),
        (REFRESH, "warehouse/loading/daily/overlap.py", "NEW = 1", True),
        (REFRESH, "models/daily/walk.py", "NEW = 1", False),
        (STUDIES, "sql/refresh/live/risk.sql", "select 1;", True),
        (STUDIES, "sql/macros/steps.sql", "select 1;", True),
        (STUDIES, "sql/core/live_risk.sql", "limit 1", True),
        (STUDIES, "sql/core/daily_inputs.sql", "limit 1", True),
        (STUDIES, "flows/studies/inputs/series.py", "NEW = 1", True),
        (STUDIES, "flows/studies/inputs/drivers.py", "NEW = 1", True),
        (STUDIES, "flows/studies/inputs/books.py", "NEW = 1", True),
        (STUDIES, "models/garch/variances/mf2.py", "NEW = 1", True),
        (STUDIES, "models/house/prior.json", "1", True),
        (STUDIES, "models/daily/walk.py", "# a comment", False),
        (STUDIES, "sql/refresh/series/jumps.sql", "\n-- a comment", False),
        (STUDIES, "warehouse/report/page.py", "NEW = 1", False),
    ],
)
def test_an_edit_changes_the_version_if_it_can_change_a_result(
    code, monkeypatch, packages, file, addition, counts
):
    text = (code / file).read_text()
    (code / file).write_text(f"{text}{addition}\n")
    try:
        edited = digest(monkeypatch, code, packages)
    finally:
        (code / file).write_text(text)
    monkeypatch.undo()
    assert (edited != versions._find_version(packages).digest) == counts


def test_a_docstring_and_the_layout_mean_nothing():
    meaning = versions.meaning_of("def f():\n    return 1")
    assert versions.meaning_of('"""A."""\n\n\ndef f( ):\n    """B."""\n    return (1)') == meaning
    assert versions.meaning_of("def f():\n    return 2") != meaning


@pytest.mark.parametrize("library", ["exchange_calendars", "duckdb", "numpy", "scipy"])
def test_another_release_of_a_library_refits(desk, monkeypatch, library):
    desk.load("daily", "A.csv", prices(garch_returns(0, 400)))
    desk.run("run", "daily")
    release = versions._release
    monkeypatch.setattr(
        versions, "_release", lambda name: "0" if name == library else release(name)
    )
    monkeypatch.setattr(versions, "_find_version", versions._find_version.__wrapped__)
    assert "10 fits" in desk.run("run", "daily").out
    assert "nothing to fit" in desk.run("run", "daily").out


@pytest.mark.slow
def test_corrected_sql_reaches_an_existing_warehouse(desk):
    package = copy_of_the_code(desk.folder / "site")
    desk.configure(
        '[run]\nstudies = ["backtest"]\n[backtest]\nmodels = ["house"]\nwindow_days = 100'
    )
    desk.load("daily", "A.csv", prices(garch_returns(0, 300)))
    desk.load("ticks", "X.csv", minute_ticks(0, ["2024-03-05"], minutes=30), "--market", "TAIFEX")
    desk.run("run")
    figures = """select
        (select max(var_pct) from mart.risk where symbol = 'A'),
        (select sum(volume) from mart.minute_bars),
        (select max(realized_vol) from mart.forecasts)"""
    [before] = desk.rows(figures)
    for file, doubling in (
        ("series/daily_series", "update core.daily_series set return_pct = 2 * return_pct"),
        ("bars/traded_bars", "update core.traded_bars set volume = 2 * volume"),
    ):
        path = package / "sql" / "refresh" / f"{file}.sql"
        path.write_text(f"{path.read_text()};\n{doubling};\n")
    edit(package / "sql/refresh/live/risk.sql", "risk.var_pct,", "3 * risk.var_pct as var_pct,")
    # -S leaves out the checkout's own editable install.
    environment = os.environ | {"PYTHONPATH": f"{package.parent}:{sysconfig.get_path('purelib')}"}
    command = [sys.executable, "-S", "-P", "-m", "volhouse", "--home", desk.home, "run"]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    assert desk.rows(figures) == [
        pytest.approx((6 * before[0], 2 * before[1], 2 * before[2]), 1e-4)
    ]
