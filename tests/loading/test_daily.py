import hashlib
import math

import duckdb
import pandas as pd
import pytest

from formats.restore import restore
from support import CASES, garch_returns, prices, returns_of

HISTORY = prices(garch_returns(0, 39)).round(4)
RETURNS = "select return_pct from mart.daily_returns order by trade_date"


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
    desk.load("daily", "A.csv", "date,close\n2024-01-02,100\n2024-01-03,110\n2024-01-04,102")
    ran = desk.load("daily", "fix.csv", "date,close\n2024-01-03,101", "--symbol", "A")
    assert "corrects 1 stored" in ran.err
    assert desk.column(RETURNS) == returns_of([100, 101, 102])
    assert desk.rows(
        "select close, file_name, old_close, old_file_name from mart.price_corrections"
    ) == [(101, "fix.csv", 110, "A.csv")]
    desk.run("remove", "--load", 2)
    assert desk.column(RETURNS) == returns_of([100, 110, 102])


def test_gross_returns_given_as_prices_get_a_warning(desk):
    returns = HISTORY.assign(close=1 + garch_returns(1, 40) / 100)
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


def test_the_later_row_of_a_running_day_counts(desk):
    desk.run("ingest", "daily", CASES / "daily/running_day.csv")
    last_day = "select close, volume from mart.daily_prices where trade_date = '2023-03-28'"
    assert desk.rows(last_day) == [(99.66, 990)]


def test_symbols_that_differ_only_in_case_are_kept_apart_with_a_warning(desk):
    ran = desk.run("ingest", "daily", CASES / "daily/case")
    assert "case and CASE differ only in case" in ran.err
    assert desk.column("select symbol from mart.freshness order by 1") == ["CASE", "case"]


def test_daily_quotes_of_futures_give_the_front_contract_without_the_roll_gap(desk):
    desk.run("ingest", "daily", CASES / "daily/taifex_daily_quotes.csv")
    march, april = [14787, 14649, 14707], [14667, 14590, 14667, 14786]  # both close on the 15th
    closes = desk.column("select close from mart.daily_prices order by trade_date")
    assert closes == march + april[1:]
    assert desk.column(RETURNS)[:2] == returns_of(march)
    assert desk.column(RETURNS)[2:] == returns_of(april)


def test_a_roll_without_a_price_to_measure_its_gap_has_no_return(desk):
    rows = ("02,202401,100", "03,202401,101", "04,202402,110", "05,202402,111")
    desk.load("daily", "F.csv", "\n2024-01-".join(["date,contract,close", *rows]))
    assert desk.column(RETURNS) == pytest.approx([0.995, 0.905], abs=0.001)


def test_returns_and_realized_variances_without_prices(data, desk):
    path = data / "panel" / "realized.csv.gz"
    desk.run("ingest", "daily", path)
    file = pd.read_csv(path).sort_values(["symbol", "date"])
    found = desk.frame(
        """from mart.daily_returns full join mart.daily_realized_variance using (symbol, trade_date)
        order by symbol, trade_date"""
    )
    assert found["return_pct"].tolist() == pytest.approx(file["ret"].tolist(), rel=1e-12)
    assert found["rv_pct2"].tolist() == pytest.approx(file["rv"].tolist(), rel=1e-12)
    index = desk.column("select adj_close from mart.daily_prices where symbol = 'dax' order by 1")
    growth = file["ret"][file["symbol"] == "dax"].cumsum().sort_values()
    assert index == pytest.approx([100 * math.exp(pct / 100) for pct in growth])


def test_a_file_of_realized_variance_joins_a_symbols_prices(desk):
    variances = HISTORY[["date"]].assign(rv=1.5)
    flags = ("--symbol", "A", "--map", "realized_variance_pct=rv")
    desk.load("daily", "A.csv", HISTORY)
    desk.load("daily", "rv.csv", variances, *flags)
    desk.load("daily", "A.csv", HISTORY[1:])
    desk.run("exclude", "A", HISTORY["date"][39])
    assert desk.column(RETURNS) == returns_of(HISTORY["close"][:39])
    assert desk.column("select rv_pct2 from mart.daily_realized_variance") == pytest.approx(
        [1.5] * 39
    )
    assert desk.value("select count(*) from raw.daily_prices") == 80


def test_open_high_and_low_stay_while_the_close_does(desk):
    ranges = "select open, high, low, close from mart.daily_prices order by trade_date"
    text = (
        "date,open,high,low,close\n2024-01-02,9,12,8,10\n2024-01-03,10,13,,11\n2024-01-04,9,9,9,9"
    )
    desk.load("daily", "A.csv", text)
    assert desk.rows(ranges) == [(9, 12, 8, 10), (10, 13, None, 11), (9, 9, 9, 9)]
    desk.load("daily", "A.csv", "date,close\n2024-01-02,10\n2024-01-03,11.5")
    assert desk.rows(ranges) == [(9, 12, 8, 10), (None, None, None, 11.5), (9, 9, 9, 9)]


@pytest.mark.parametrize("has_range", [True, False])
def test_a_file_of_the_first_format_gains_its_range_and_keeps_its_place(tmp_path, has_range):
    desk = restore(1, tmp_path)
    history = prices(garch_returns(1, 205)).round(3)
    path = desk.write(
        "SIM_A.csv", history.assign(high=history["close"] + 1) if has_range else history
    )
    with duckdb.connect(desk.home / "store/volhouse.duckdb") as db:
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        db.execute("update meta.loads set sha256 = ? where load_id = 1", [digest])
    desk.run("publish")
    own = "from mart.daily_prices where symbol = 'SIM_A' order by trade_date"
    before = desk.frame(own)
    out = desk.run("ingest", "daily", path).out
    assert ("206 rows gain open, high and low" if has_range else "unchanged") in out
    after = desk.frame(own)
    assert after.drop(columns="high").equals(before.drop(columns="high"))
    assert after["high"].count() == (202 if has_range else 0)  # a later file has the last four
    assert "unchanged" in desk.run("ingest", "daily", path).out
