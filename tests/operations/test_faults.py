"""A process is killed, interrupted or out of disk; the warehouse must come through whole."""

import os
import signal
import subprocess

import pytest

from faults import die, with_file_limit
from support import garch_returns, minute_ticks, prices
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.store.lock import writer_lock

pytestmark = pytest.mark.slow

SETTINGS = (
    '[inbox]\nsettle_seconds = 0\n[run]\nstudies = ["daily", "intraday"]\n'
    '[symbols.X]\nmarket = "TAIFEX"'
)
STATE = [
    "select file_name, rows_loaded from meta.loads order by all",
    "from mart.daily_prices order by all",
    "from mart.minute_bars order by all",
    "select study, symbol, model, parameter, estimate from mart.parameters order by all",
    "select symbol, model, n_obs, round(rmse, 12) from mart.forecast_accuracy order by all",
]
MOMENTS = {
    "in a daily load": ("volhouse.warehouse.loading.daily.prices", "DailyLoad.commit", 1),
    "between tape and store": ("volhouse.warehouse.loading.intraday.tape", "IntradayLoad.stage", 1),
    "before the bars": ("volhouse.warehouse.loading.inbox", "_move", 2),
    "in making the bars": ("volhouse.warehouse.store.connection", "Store.run_step", 3),
    "before a file leaves the inbox": ("volhouse.warehouse.loading.ingest", "_write", 2),
    "in writing results": ("volhouse.warehouse.store.results", "write_results", 1),
    "in scoring": ("volhouse.warehouse.refresh.losses", "score_rows", 1),
    "in the copy": ("shutil", "copyfile", 1),
    "after the rename": ("volhouse.warehouse.publish.snapshot", "put_in_place", 1),
}


def state(desk):
    return [desk.rows(query) for query in STATE]


@pytest.fixture(scope="module")
def yesterday(new_desk):
    """Yesterday's warehouse, with today's files waiting."""
    desk = new_desk()
    desk.configure(SETTINGS)
    desk.load("daily", "A.csv", prices(garch_returns(1, 400))[:390])
    desk.run("run")
    desk.write("home/inbox/A.csv", prices(garch_returns(1, 400)))
    desk.write("home/inbox/X.csv", minute_ticks(0, ["2024-03-05"]))
    return desk


@pytest.fixture
def desk(yesterday, tmp_path):
    return yesterday.copy_to(tmp_path)


@pytest.fixture(scope="module")
def clean(yesterday, tmp_path_factory):
    desk = yesterday.copy_to(tmp_path_factory.mktemp("clean"))
    desk.run("run")
    return state(desk)


def assert_recovers(desk, old, clean):
    assert state(desk) in (old, clean)
    desk.run("run")
    assert state(desk) == clean
    assert desk.rows("select count(*), (select count(*) from raw.ticks) from tape.raw.ticks") == [
        (600, 600)
    ]
    assert [path.name for path in desk.snapshot.parent.iterdir()] == ["volhouse.duckdb"]


@pytest.mark.parametrize("moment", MOMENTS.values(), ids=MOMENTS)
def test_after_a_kill_a_rerun_gives_what_a_clean_run_gives(desk, clean, moment):
    old = state(desk)
    assert die(desk, moment, "run").returncode == -signal.SIGKILL
    assert_recovers(desk, old, clean)


@pytest.mark.parametrize("moment", ["in making the bars", "in writing results", "in the copy"])
def test_ctrl_c_is_clean(desk, clean, moment):
    old = state(desk)
    ran = die(desk, MOMENTS[moment], "run", by=signal.SIGINT)
    assert (ran.returncode, "Traceback" in ran.stderr, state(desk)) == (130, False, old)
    assert_recovers(desk, old, clean)


@pytest.mark.parametrize("room", [0.002, 0.3, 0.999])
def test_a_write_that_fails_as_on_a_full_disk(desk, clean, room):
    old = state(desk)
    limit = int(room * desk.snapshot.stat().st_size)
    assert "free space" in with_file_limit(desk, limit, "run")
    assert_recovers(desk, old, clean)


def test_a_second_writer_waits_and_then_says_who_holds_the_lock(desk):
    desk.configure("[run]\nlock_timeout_seconds = 0.2")
    with writer_lock(Home(desk.home), 1):
        assert f"locked by process {os.getpid()} " in desk.start("run").communicate()[1]
        desk.configure("")
        waiting = desk.start("ingest", "daily", desk.write("A.csv", "date,close\n2024-01-02,1"))
        with pytest.raises(subprocess.TimeoutExpired):
            waiting.wait(1)
    assert waiting.wait(60) == 0


def test_publishing_after_a_kill_makes_the_bars_that_were_left(desk):
    die(desk, MOMENTS["before the bars"], "run")
    desk.run("publish")
    assert desk.value("select count(*) from mart.minute_bars") == 300


def test_an_error_that_says_interrupted_is_no_ctrl_c(desk, monkeypatch):
    monkeypatch.chdir(desk.folder)
    assert "no symbol interrupted" in desk.refuse("remove", "--symbol", "interrupted")
    assert "interrupted" in desk.refuse("restore", "interrupted")
