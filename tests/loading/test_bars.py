import pandas as pd
import pytest

ALL = "from mart.minute_bars order by bar_start"
VALUES = ["open", "high", "low", "close", "volume"]
CFFEX = """
[markets.CFFEX]
timezone = "Asia/Shanghai"
sessions = ["09:15-11:30", "13:00-15:15"]
"""


def load(desk, path, *flags):
    desk.run("ingest", "bars", path, "--symbol", "X", *flags)
    return pd.read_csv(path), desk.frame(ALL)


def test_end_stamped_new_york_bars(data, desk):
    file, bars = load(desk, data / "intraday" / "AAPL_1min.csv.gz", "--market", "XNAS")
    assert bars[VALUES].to_numpy().tolist() == file[list("ohlcv")].to_numpy().tolist()
    assert (bars["bar_start"] == pd.to_datetime(file["timestamp"]) - pd.Timedelta("1min")).all()


def test_binance_klines_round_the_clock(data, desk):
    file, bars = load(desk, data / "intraday" / "NEARUSDT-1m-2024-11.csv.gz", "--market", "24x7")
    assert bars[VALUES].to_numpy().tolist() == file[VALUES].to_numpy().tolist()
    assert (bars["bar_start"] == pd.to_datetime(file["open_time"], unit="ms")).all()
    assert desk.rows("select days_per_year, last_date - first_date from mart.freshness") == [
        (365, 29)
    ]


def test_binance_klines_without_a_header(data, desk):
    _, bars = load(desk, data / "intraday" / "ADABTC-1m-2021-11-28.csv", "--market", "24x7")
    assert (len(bars), str(bars["bar_start"][0])) == (11, "2021-11-28 00:00:00")
    assert bars[VALUES].iloc[0].tolist() == [2.82e-5, 2.821e-5, 2.817e-5, 2.818e-5, 85342.7]


def test_a_lunch_break_and_padding_without_volume(data, desk):
    desk.configure(CFFEX)
    file, bars = load(
        desk, data / "intraday" / "CSI300_IF_1min_2015-10_2016-03.csv.gz", "--market", "CFFEX"
    )
    file = file[file["volume"] > 0]
    closing_joined = file["datetime"].str.replace("15:15", "15:14")
    expected = file.groupby(closing_joined).agg({"open": "first", "close": "last", "volume": "sum"})
    assert (
        bars[~bars["is_filled"]][expected.columns].to_numpy().tolist()
        == expected.to_numpy().tolist()
    )
    halted = bars[bars["trade_date"] == "2016-01-07"]
    assert (str(halted["bar_start"].max()), (~halted["is_filled"]).sum()) == (
        "2016-01-07 09:58:00",
        16,
    )
    assert (
        desk.value("select count(*) from mart.intraday_sample where trade_date = '2015-10-08'")
        == 250
    )


def test_night_bars_stay_out_and_a_closing_bar_joins_the_last(data, desk):
    file, bars = load(
        desk, data / "intraday" / "TX_1min_2026-05-12_2026-06-23.csv.gz", "--market", "TAIFEX"
    )
    day = file[file["session"] == "day"].groupby("trade_date")
    found = bars.groupby("trade_date")
    assert found["volume"].sum().tolist() == day["v"].sum().tolist()
    assert found["close"].last().tolist() == day["c"].last().tolist()
    assert found.size().max() == 300
    assert (
        desk.column("select trade_date::text from raw.bars order by line")
        == file["trade_date"].tolist()
    )


def test_index_snapshots_drop_the_previous_close_at_the_open(data, desk):
    file, bars = load(
        desk, data / "intraday" / "TAIEX_5s_2026-03-16_2026-08-07.csv.gz", "--market", "TWSE"
    )
    file = file[file["time"] > "09:00:00"]
    expected = file.groupby(["date", file["time"].str[:5].replace("13:30", "13:29")])[
        "taiex"
    ].ohlc()
    assert bars[VALUES[:4]].to_numpy().tolist() == expected.to_numpy().tolist()
    assert bars["volume"].isna().all()
    desk.run("run", "intraday", "--end", "2026-03-31")
    assert desk.column(
        "select distinct model from mart.fits where status != 'failed' order by 1"
    ) == ["garch", "tar_garch"]


def test_twses_own_layout_needs_no_flags(data, desk):
    desk.run("ingest", "bars", data / "intraday" / "MI_5MINS_INDEX_2017-08-24.csv.gz")
    bars = desk.frame(ALL)
    assert (len(bars), bars["symbol"][0], str(bars["bar_start"][0])) == (
        270,
        "TAIEX",
        "2017-08-24 09:00:00",
    )
    assert (bars["open"].iloc[0], bars["close"].iloc[-1]) == (10414.66, 10488.96)


def midday(step="1min", close=100):
    stamps = pd.date_range("2024-03-05 10:00", periods=20, freq=step)
    return pd.DataFrame({"time": stamps, "open": 100, "close": close, "volume": 5})


@pytest.mark.parametrize(("stamp", "first"), [("start", "10:00:00"), ("end", "09:59:00")])
def test_a_stamp_that_the_file_does_not_settle_is_asked_for(desk, stamp, first):
    path = desk.write("X.csv", midday())
    assert "--stamp start or --stamp end" in desk.refuse("ingest", "bars", path, "--market", "XNYS")
    desk.run("ingest", "bars", path, "--market", "XNYS", "--stamp", stamp)
    assert desk.value("select min(bar_start)::time::text from mart.minute_bars") == first


def test_coarser_bars_are_refused(desk):
    assert "5 minutes apart" in desk.refuse(
        "ingest", "bars", desk.write("X.csv", midday("5min")), "--market", "XNYS"
    )


def test_repeated_conflicting_and_corrected_bars(desk):
    flags = ("--symbol", "X", "--market", "XNYS", "--stamp", "start")
    desk.load("bars", "a.csv", pd.concat([midday(), midday()[:1], midday(close=7)[5:6]]), *flags)
    assert desk.rows("select sum(volume), count_if(is_filled) from mart.minute_bars") == [(95, 1)]
    desk.load("bars", "b.csv", midday(close=101).iloc[[2, 15]], *flags)
    assert desk.rows("select sum(volume), count_if(close = 101) from mart.minute_bars") == [(95, 2)]
