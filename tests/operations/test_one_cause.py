"""What many subjects share is said once, and the worst comes first."""

import re
from datetime import date, datetime

import duckdb
import pandas as pd

from support import garch_returns, prices
from volhouse.warehouse.alerts.alert import Alert
from volhouse.warehouse.alerts.groups import grouped
from volhouse.warehouse.query.caveats import grouped_caveats
from volhouse.warehouse.query.outlook import Outlook


def test_one_missing_file_is_one_line_wherever_it_is_shown(desk, receiver):
    desk.configure(f'[run]\nstudies = []\n[alerts]\nnotify = ["{receiver.url}"]')
    symbols = [f"S{i:04}" for i in range(1666)]
    frame = pd.DataFrame({"symbol": symbols, "date": "2024-01-02", "close": 1})
    desk.load("daily", "vendor.csv", frame)
    assert desk.value("select count(*) from mart.alerts") == 1666
    [(_, body)] = receiver.received
    desk.run("report", "--symbol", "S0000")
    page = (desk.home / "report.html").read_text()
    panel = re.search('<section id="alerts">.*?</section>', page, re.S)[0]
    printed = [desk.run("run").err, desk.run("alerts").out, desk.attempt("status", "--check").out]
    for text in (body["message"], panel, *printed):
        assert text.count("The last price is of 2024-01-02") == 1
        assert "1,666 symbols (S0000, S0001, S0002, S0003, S0004 and 1,661 more)" in text


def test_symbols_that_ended_on_many_days_take_two_lines_but_in_the_list_of_alerts(desk):
    days = ["2024-01-31"] * 3 + [f"2024-01-{day}" for day in range(15, 20)]
    symbols = [f"S{i}" for i in range(len(days))]
    desk.load("daily", "all.csv", pd.DataFrame({"symbol": symbols, "date": days, "close": 1}))
    desk.run("report")
    for text in (desk.run("status").out, (desk.home / "report.html").read_text()):
        assert text.count("The last price is of") == 2
        assert "3 symbols (S0, S1, S2)" in text
        assert "5 symbols (S3, S4, S5, S6, S7)" in text
    for text in (desk.run("alerts").out, desk.attempt("status", "--check").out):
        assert text.count("The last price is of") == 6


def test_causes_and_their_subjects_come_worst_first():
    def alert(kind, subject_kind, subject, severity, cause, excess=None):
        made = Alert(kind, subject_kind, subject, severity, datetime(2024, 1, 2), f"Of {subject}.")
        return made._replace(common_cause=cause, excess=excess)

    alerts = [
        alert("breach", "symbol", "A", 2, "Monday", 1.1),
        alert("breach", "symbol", "B", 2, "Monday", 3.0),
        alert("breach", "symbol", "C", 2, "Tuesday", 4.0),
        alert("late data", "symbol", "A", 1, "May"),
        alert("late data", "symbol", "D", 1, "June"),
        alert("late data", "symbol", "E", 1, "June"),
        alert("breach", "portfolio", "A", 1, "Monday", 1.2),
    ]
    assert list(map(str, grouped(alerts))) == [
        "breach, A: Of A.",
        "late data, 2 symbols (D, E): Such as D: Of D.",
        "late data, A: Of A.",
        "breach, C: Of C.",
        "breach, 2 symbols (B, A): Worst is B: Of B.",
    ]


def test_caveats_that_differ_only_in_their_figures_share_a_line_if_they_are_many():
    def lines(n):
        found = {
            f"S{i}": Outlook(date(2024, 1, 2), caveats=[f"short: {i} returns"]) for i in range(n)
        }
        return list(map(str, grouped_caveats(found)))

    assert lines(2) == ["S0: short: 0 returns", "S1: short: 1 returns"]
    assert lines(1666) == [
        "S0, S1, S2, S3, S4 and 1,661 more: short: 0 returns (for S0; the others alike)"
    ]


def test_the_forecast_and_the_report_give_a_common_caveat_once(desk):
    desk.configure('[backtest]\nmodels = ["house"]')
    series = (prices(garch_returns(i, 60)).assign(symbol=f"S{i}") for i in range(7))
    desk.load("daily", "all.csv", pd.concat(series))
    desk.run("run", "backtest")
    desk.run("report", "--symbol", "S0")
    leading = ", ".join(desk.column("select symbol from mart.watchlist order by rank limit 5"))
    for text, names in (
        (desk.run("forecast").out, "S0, S1, S2, S3, S4"),
        ((desk.home / "report.html").read_text(), leading),
    ):
        assert text.count("stale: the last return") == 1
        assert f"{names} and 2 more: stale: the last return is of 2010-03-29" in text


def test_the_alerts_of_a_format_3_snapshot_are_shown_before_its_upgrade(desk):
    desk.load("daily", "all.csv", "symbol,date,close\nA,2024-01-02,1\nB,2024-01-02,1")
    desk.snapshot.chmod(0o644)
    with duckdb.connect(desk.snapshot) as db:  # take away what that format lacks
        db.execute(
            """create table kept as
            select kind, subject, severity, raised_at_utc, message from mart.alerts;
            create or replace view mart.alerts as from main.kept;
            alter table meta.alerts drop subject_kind; alter table meta.alerts drop excess;
            alter table meta.alerts drop common_cause"""
        )
    assert "2 subjects (A, B)" in desk.run("alerts").out
    assert desk.attempt("status", "--check").code == 1
