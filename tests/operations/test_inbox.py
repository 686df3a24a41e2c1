import threading
import time

import pandas as pd

from support import garch_returns, minute_ticks, prices

SETTINGS = """
[run]
studies = ["daily"]
[inbox]
settle_seconds = {}
[[inbox.rules]]
pattern = "es_*"
symbols = ["ES"]
market = "CMES"
"""


def test_files_are_told_apart_loaded_and_moved_and_a_bad_one_is_set_aside(desk):
    desk.configure(SETTINGS.format(0) + '[symbols.B]\nmarket = "XNYS"')
    bars = pd.DataFrame(
        {"time": pd.date_range("2024-03-05 09:30", periods=30, freq="min"), "open": 1, "close": 2}
    )
    files = {
        "A.csv": prices(garch_returns(0, 400)),
        "B.csv": bars,
        "es_1.csv": minute_ticks(0, ["2024-03-05"]),
        "bad.csv": "<html>",
        "C.csv.part": "date,",
    }
    for name, content in files.items():
        desk.write(f"home/inbox/{name}", content)
    assert "bad.csv was refused" in desk.refuse("run")
    assert desk.rows("select file_name, kind from meta.loads order by 1") == [
        ("A.csv", "daily"),
        ("B.csv", "bars"),
        ("es_1.csv", "ticks"),
    ]
    assert desk.value("select count(*) from mart.latest_forecasts") == 10
    inbox = desk.home / "inbox"
    assert "HTML" in (inbox / "refused" / "bad.csv.reason.txt").read_text()

    desk.write("home/inbox/A.csv", prices(garch_returns(0, 401)))
    desk.run("run")
    left = sorted(
        path.relative_to(inbox).as_posix()
        for path in inbox.rglob("*.csv*")
        if "reason" not in path.name
    )
    assert left == [
        "C.csv.part",
        "loaded/2/A.csv",
        "loaded/A.csv",
        "loaded/B.csv",
        "loaded/es_1.csv",
        "refused/bad.csv",
    ]


def test_a_file_that_is_open_or_growing_is_not_loaded_half(desk):
    desk.configure(SETTINGS.format(1))
    lines = iter(prices(garch_returns(0, 5000)).to_csv(index=False).splitlines(keepends=True))
    growing, done = (
        desk.write("home/inbox/GROWING.csv", next(lines) + next(lines)),
        threading.Event(),
    )

    def copy():
        while not done.is_set():
            with growing.open("a") as file:
                file.write(next(lines))
            time.sleep(0.05)

    copier = threading.Thread(target=copy)
    copier.start()
    with desk.write("home/inbox/OPEN.csv", "date,close\n2024-01-02,1\n").open("a"):
        assert desk.run("run").out.count("still being written") == 2
    done.set()
    copier.join()
    assert desk.value("select count(*) from meta.loads") == 0
    desk.run("run")
    assert desk.value("select count(*) from meta.loads") == 2
