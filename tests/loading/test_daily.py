import math

import numpy as np
import pandas as pd
import pytest

from support import garch_returns, prices

HISTORY = prices(garch_returns(0, 39)).round(4)
RETURNS = "select return_pct from mart.daily_returns order by trade_date"


def returns_of(closes):
    return pytest.approx(100 * np.diff(np.log(closes)), abs=1e-3)


def test_rows_read_are_loaded_rejected_or_empty(desk):
    text = """date,close
        2024-01-02,100
        2024-02-30,101
        2024-01-03,
        2024-01-04,-1
        2024-01-05,NaN
        2024-01-08,inf
        2024-01-09,105
        2024-01-09,106
        2024-01-10,110
        2024-01-10,110"""
    desk.load("daily", "A.csv", text)
    assert desk.rows(
        "select rows_read, rows_loaded, rows_rejected, rows_empty from meta.loads"
    ) == [(10, 3, 6, 1)]
    assert desk.rows("select line, reason from meta.rejects order by line") == [
        (3, "bad date"),
        (5, "price not positive"),
        (6, "price not a finite number"),
        (7, "price not a finite number"),
        (8, "conflicting duplicate"),
        (9, "conflicting duplicate"),
    ]
    assert desk.column(RETURNS) == pytest.approx([100 * math.log(1.1)])


def test_returns_use_the_adjusted_close_and_lag_the_volume(desk):
    text = (
        "date,close,adj_close,volume\n2024-01-04,52,,30\n"
        "2024-01-03,51,25.5,20\n2024-01-02,100,25,10"
    )
    desk.load("daily", "A.csv", text)
    assert desk.column(RETURNS) == returns_of([25, 25.5, 26])
    assert desk.column("select lag_volume from mart.daily_returns order by trade_date") == [10, 20]


def test_loading_a_file_again_changes_nothing(desk):
    desk.load("daily", "A.csv", HISTORY)
    before = desk.snapshot.stat().st_mtime_ns
    assert "unchanged" in desk.load("daily", "A (1).csv", HISTORY).out
    assert desk.snapshot.stat().st_mtime_ns == before
    desk.load("daily", "B.csv", HISTORY)
    assert desk.rows("select symbol, count(*) from raw.daily_prices group by 1 order by 1") == [
        ("A", 40),
        ("B", 40),
    ]


def test_a_later_file_corrects_a_price_and_the_old_one_stays_traceable(desk):
    desk.load("daily", "A.csv", "date,close\n2024-01-02,100\n2024-01-03,1010\n2024-01-04,102")
    ran = desk.load("daily", "fix.csv", "date,close\n2024-01-03,101", "--symbol", "A")
    assert "corrects 1 stored" in ran.err
    assert desk.column(RETURNS) == returns_of([100, 101, 102])
    assert desk.rows(
        "select close, file_name, old_close, old_file_name from mart.price_corrections"
    ) == [(101, "fix.csv", 1010, "A.csv")]
    desk.run("remove", "--load", 2)
    assert desk.column(RETURNS) == returns_of([100, 1010, 102])


@pytest.mark.parametrize("rows", [slice(25, 40), slice(29, 40), slice(10, 20), slice(0, 5)])
@pytest.mark.parametrize("column", ["close", "adj_close"])
def test_a_file_on_another_basis_leaves_no_false_jump(desk, column, rows):
    whole = HISTORY.assign(adj_close=HISTORY["close"]) if column == "adj_close" else HISTORY
    desk.load("daily", "A.csv", whole[:30])
    rebased = whole.assign(**{column: whole[column] * (0.25 if column == "close" else 0.99)})
    assert (
        "constant factor"
        in desk.load("daily", "new.csv", rebased[rows].round(4), "--symbol", "A").err
    )
    assert desk.column(RETURNS) == returns_of(HISTORY["close"][: max(rows.stop, 30)])


def test_a_dividend_inside_the_overlap_scales_only_the_days_before_it(desk):
    adjusted = HISTORY["close"] * np.where(np.arange(40) < 27, 0.97, 1)
    desk.load("daily", "A.csv", HISTORY[:30].assign(adj_close=HISTORY["close"]))
    desk.load("daily", "new.csv", HISTORY.assign(adj_close=adjusted)[25:], "--symbol", "A")
    assert desk.column(RETURNS) == returns_of(adjusted)


def test_removing_a_load_between_two_splits_keeps_the_returns_whole(desk):
    for i, (rows, factor) in enumerate(
        [(slice(0, 25), 1), (slice(15, 30), 0.5), (slice(20, 40), 0.1)]
    ):
        desk.load(
            "daily",
            f"{i}.csv",
            HISTORY.assign(close=HISTORY["close"] * factor)[rows],
            "--symbol",
            "A",
        )
    assert desk.column(RETURNS) == returns_of(HISTORY["close"])
    desk.run("remove", "--load", 2)
    assert desk.column(RETURNS) == returns_of(HISTORY["close"])


@pytest.mark.parametrize("shift", [0, 1])
def test_returns_given_as_prices_get_a_warning(desk, shift):
    returns = HISTORY.assign(close=shift + garch_returns(1, 40) / 100)
    assert "look like returns" in desk.load("daily", "A.csv", returns).err
    assert "look like returns" not in desk.load("daily", "B.csv", HISTORY).err


def test_the_symbol_comes_from_the_content_then_the_flag_then_the_name(desk):
    long = pd.concat([HISTORY.assign(symbol=name) for name in ("F", "T", "0050")])
    desk.run(
        "ingest",
        "daily",
        desk.write("long.parquet", long.to_parquet()),
        "--symbol",
        "T",
        "--symbol",
        "0050",
    )
    assert (
        "is not used"
        in desk.load("daily", "own.csv", HISTORY.assign(symbol="OWN"), "--symbol", "Z").err
    )
    desk.load("daily", "named.csv", HISTORY, "--symbol", "it's; drop table x")
    desk.load("daily", "BRK.B.csv", HISTORY)
    found = desk.column("select symbol from mart.freshness order by 1")
    assert found == ["0050", "BRK.B", "OWN", "T", "it's; drop table x"]
    assert "Give --symbol one of: F, T, 0050" in desk.refuse(
        "ingest", "daily", desk.folder / "long.parquet", "--symbol", "Q"
    )


def test_a_refused_file_is_named_and_does_not_stop_the_others(desk):
    for name, content in (("in/A.csv", HISTORY), ("in/B.csv", "<html>"), ("in/sub/C.csv", HISTORY)):
        desk.write(name, content)
    message = desk.refuse("ingest", "daily", desk.folder / "in", desk.folder / "*.missing")
    assert "B.csv was refused: it is an HTML" in message
    assert "*.missing was refused: there is no such file" in message
    assert desk.column("select symbol from mart.freshness order by 1") == ["A", "C"]
    assert desk.column("select file_name from mart.refused_files") == ["B.csv"]
    desk.load("daily", "B.csv", HISTORY)
    assert desk.column("from mart.refused_files") == []


def test_a_corrected_flag_replaces_the_first_reading(desk):
    text = "date,close\n01/02/2024,1\n02/03/2024,2"
    desk.load("daily", "A.csv", text, "--date-format", "mdy")
    desk.load("daily", "A.csv", text, "--date-format", "dmy")
    assert desk.column("select trade_date::text from mart.daily_prices order by 1") == [
        "2024-02-01",
        "2024-03-02",
    ]


def test_epoch_stamps_need_the_zone_unless_at_midnight(desk):
    path = desk.write("A.csv", "timestamp,close\n1706716800,1\n1706803200,2")
    assert "--timezone" in desk.refuse("ingest", "daily", path)
    desk.run("ingest", "daily", path, "--timezone", "Asia/Taipei")
    assert desk.value("select min(trade_date)::text from mart.daily_prices") == "2024-02-01"


def test_a_file_of_bars_is_not_taken_for_daily_closes(desk):
    bars = pd.DataFrame(
        {"time": pd.date_range("2024-01-02 09:00", periods=60, freq="min"), "close": range(1, 61)}
    )
    assert "ticks or bars" in desk.refuse("ingest", "daily", desk.write("A.csv", bars))
