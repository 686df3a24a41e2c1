import zipfile

import numpy as np
import pandas as pd
import pytest

from support import CASES, garch_returns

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


def test_bars_of_over_an_hour_are_refused_and_daily_ones_load_as_advised(desk):
    path = desk.write("X.csv", midday("2h"))
    assert "120 minutes apart" in desk.refuse("ingest", "bars", path, "--market", "XNYS")
    path = desk.write("X.csv", midday("1D"))
    assert "ingest daily" in desk.refuse("ingest", "bars", path, "--market", "XNYS")
    desk.run("ingest", "daily", path)


def variance(open_, closes):
    return pytest.approx((100**2 * np.diff(np.log([open_, *closes])) ** 2).sum())


@pytest.mark.parametrize(
    ("name", "n_bars"),
    [("five_minute_bars", 78), ("five_minute_bars_short", 10), ("five_minute_bars_live_row", 98)],
)
def test_five_minute_bars_give_the_measures_that_they_can(desk, name, n_bars):
    file, bars = load(desk, CASES / f"intraday/{name}.csv", "--market", "XNYS")
    assert bars["bar_minutes"].tolist() == [5] * n_bars
    assert not bars["is_filled"].any()
    day = desk.frame("from mart.realized_measures order by trade_date").iloc[0]
    expected = variance(file.iloc[0, 1], file.iloc[:78, 4])
    assert day["rv_5min_pct2"] == day["rv_pct2"] == expected
    assert np.isnan(day["rv_1min_pct2"])
    assert day["bipower_pct2"] > 0
    assert desk.rows("from mart.intraday_sample") == []


def session_bars(minutes, stamp="start"):
    """One simulated day in New York. The last of the hourly bars is half an hour long."""
    starts = pd.date_range("2024-03-05 09:30", periods=390, freq="min")
    closes = pd.Series(100 * np.exp(garch_returns(0, 390).cumsum() / 2000), starts).round(4)
    bars = closes.resample(f"{minutes}min", origin="start").ohlc().assign(volume=minutes)
    if stamp == "end":
        bars.index += pd.Timedelta(minutes=minutes)
    return bars.rename_axis("time").reset_index()


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("minutes", [15, 60])
def test_longer_bars_keep_their_times(desk, minutes, stamp):
    desk.load("bars", "X.csv", session_bars(minutes, stamp), "--market", "XNYS", "--stamp", stamp)
    expected = session_bars(minutes)
    bars = desk.frame(ALL)
    assert bars["bar_start"].tolist() == expected["time"].tolist()
    assert bars[VALUES].to_numpy().tolist() == expected[VALUES].to_numpy().tolist()
    assert desk.rows("select rv_5min_pct2, rv_pct2 from mart.realized_measures") == [
        (None, variance(expected["open"][0], expected["close"]))
    ]


def test_a_day_takes_the_shortest_bars_that_cover_it(desk):
    flags = ("--symbol", "X", "--market", "XNYS", "--stamp", "start")
    lengths = "select bar_minutes, count(*) from mart.minute_bars group by 1"
    desk.load("bars", "part.csv", session_bars(1)[:30], *flags)
    desk.load("bars", "five.csv", session_bars(5), *flags)
    assert desk.rows(lengths) == [(5, 78)]
    desk.load("bars", "one.csv", session_bars(1), *flags)
    assert desk.rows(lengths) == [(1, 390)]


def test_each_member_of_an_archive_has_its_own_length(desk):
    members = {"A": session_bars(5), "B": session_bars(5)[:2], "C": session_bars(1)}
    with zipfile.ZipFile(desk.folder / "bars.zip", "w") as archive:
        for symbol, bars in members.items():
            archive.writestr(f"{symbol}.csv", bars.to_csv(index=False))
    desk.run("ingest", "bars", desk.folder / "bars.zip", "--market", "XNYS")
    lengths = desk.rows("select distinct symbol, bar_minutes from mart.minute_bars order by 1")
    assert lengths == [("A", 5), ("B", 5), ("C", 1)]


def test_sparse_minute_bars_are_not_taken_for_longer_ones(desk):
    thin = session_bars(1).sample(40, random_state=0).sort_index()
    desk.load("bars", "X.csv", thin, "--market", "XNYS", "--stamp", "start")
    assert desk.column("select distinct bar_minutes from mart.minute_bars") == [1]


def test_a_bar_that_spikes_is_left_out_unless_its_volume_vouches_for_it(desk):
    bars = session_bars(1)
    bars.loc[[100, 200], ["high", "close"]] *= 1.05
    bars.loc[200, "volume"] = 50
    desk.load("bars", "X.csv", bars, "--market", "XNYS")
    assert desk.column("select bar_start from mart.minute_bars where is_filled") == [
        bars["time"][100]
    ]
    assert desk.column("select traded_at from mart.suspect_ticks") == [bars["time"][100]]


def test_no_return_spans_a_roll_within_the_day(desk):
    bars = session_bars(1).assign(contract=np.where(np.arange(390) < 200, "ESH4", "ESM4"))
    day_before = bars[:200].assign(time=bars["time"] - pd.Timedelta("1D"))
    smooth = bars.copy()
    bars.loc[200:, ["open", "high", "low", "close"]] *= 1.02
    desk.load("bars", "X.csv", pd.concat([day_before, bars]), "--market", "XNYS")
    returns = 100 * np.diff(np.log(smooth["close"]))
    returns[199] = 0
    found = "select return_pct from mart.minute_bars where day(trade_date) = 5 order by bar_start"
    assert desk.column(found)[1:] == pytest.approx(returns)
    assert desk.value("select return_pct from mart.daily_returns") == pytest.approx(
        returns[200:].sum()
    )


def test_a_continuous_symbols_roll_stays_out_of_its_realized_variance(desk):
    path = CASES / "intraday/databento_continuous_roll.csv"
    desk.run("ingest", "bars", path, "--market", "CMES", "--stamp", "start")
    file = pd.read_csv(path)
    expected = (100**2 * np.log(file["close"] / file["open"]) ** 2).sum()
    found = desk.rows("select n_bars, rv_1min_pct2 from mart.realized_measures")
    assert found == [(30, pytest.approx(expected, rel=0.01))]


@pytest.mark.parametrize("order", [1, -1])
def test_twses_volume_file_joins_the_indexs_bars(desk, order):
    stamps = pd.date_range("2024-03-05 09:00", periods=30, freq="5s")
    index = pd.DataFrame({"time": stamps, "symbol": "TAIEX", "close": 19_000 + np.arange(30)})
    files = [desk.write("index.csv", index), CASES / "intraday/twse_mi_5mins.csv"]
    for path in files[::order]:
        desk.run("ingest", "bars", path, "--market", "TWSE")
    assert desk.rows("select close, volume from mart.minute_bars order by bar_start") == [
        (19_011, 12 * 3000),
        (19_023, 12 * 3000),
        (19_029, 6 * 3000),
    ]


def test_an_auction_after_the_close_joins_the_last_bar(desk):
    _, bars = load(desk, CASES / "intraday/asx_auction.csv", "--market", "XASX")
    assert (len(bars), bars["close"].iloc[-1]) == (15, 50.5)


def test_trading_that_goes_on_after_the_close_is_no_auction(desk):
    bars = session_bars(1).assign(time=pd.date_range("2024-03-05 14:00", periods=390, freq="min"))
    desk.load("bars", "X.csv", bars, "--market", "XETR", "--stamp", "start")
    assert desk.value("select close from mart.daily_prices") == bars["close"][209]


def test_a_first_bar_without_volume_still_shows_the_stamp(desk):
    path = CASES / "intraday/yahoo_nse_first_bar_no_volume.csv"
    out = desk.run("ingest", "bars", path, "--market", "XNSE").out
    assert "market XBOM" in out
    assert "stamped at their start" in out
    assert desk.value("select count(*) from mart.minute_bars") == 15


def test_repeated_conflicting_and_corrected_bars(desk):
    flags = ("--symbol", "X", "--market", "XNYS", "--stamp", "start")
    desk.load("bars", "a.csv", pd.concat([midday(), midday()[:1], midday(close=7)[5:6]]), *flags)
    assert desk.rows("select sum(volume), count_if(is_filled) from mart.minute_bars") == [(95, 1)]
    desk.load("bars", "b.csv", midday(close=101).iloc[[2, 15]], *flags)
    assert desk.rows("select sum(volume), count_if(close = 101) from mart.minute_bars") == [(95, 2)]
