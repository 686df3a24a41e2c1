import gc
import weakref

import numpy as np
import pandas as pd
import pytest

from support import CASES, minute_ticks
from volhouse.warehouse.loading import load
from volhouse.warehouse.parsing.tables import containers

BARS = (
    "select bar_start::time::text, open, high, low, close, volume "
    "from mart.minute_bars order by bar_start"
)
TAIFEX = ("--symbol", "X", "--market", "TAIFEX")


def ticks(*rows, day="2024-03-05", header="time,price,size"):
    return "\n".join([header, *(f"{day} {row}" for row in rows)])


def crowded_day(seed=0):
    """Several trades a second, many of them identical."""
    rng = np.random.default_rng(seed)
    seconds = pd.to_timedelta(np.sort(rng.integers(0, 600, 4000)), "s")
    return pd.DataFrame(
        {
            "time": pd.Timestamp("2024-03-05 09:00") + seconds,
            "price": 9000 + rng.integers(0, 4, 4000),
            "size": rng.integers(1, 3, 4000),
        }
    )


def bars_by_pandas(trades):
    minutes = trades.groupby(trades["time"].dt.strftime("%H:%M:00"))
    return list(minutes["price"].ohlc().assign(volume=minutes["size"].sum()).itertuples(name=None))


def test_bars_by_hand(desk):
    rows = (
        "13:41:00,12,1",
        "13:41:00,14,1",
        "13:41:00,14,1",
        "13:41:00,11,2",
        "13:44:59,13,1",
        "13:45:00,12.5,4",
        "13:45:01,99,1",
    )
    desk.load("ticks", "a.csv", ticks(*rows), *TAIFEX)
    assert desk.rows(BARS) == [
        ("13:41:00", 12, 14, 11, 11, 5),
        ("13:42:00", 11, 11, 11, 11, 0),
        ("13:43:00", 11, 11, 11, 11, 0),
        ("13:44:00", 13, 13, 12.5, 12.5, 5),
    ]
    assert desk.column("select is_filled from mart.minute_bars order by bar_start") == [
        False,
        True,
        True,
        False,
    ]
    assert desk.value("select rows_outside_session from meta.loads") == 1


@pytest.mark.parametrize("order", [1, -1])
def test_trade_order_holds_across_blocks_and_newest_first(desk, monkeypatch, order):
    monkeypatch.setattr(containers, "BLOCK_BYTES", 20_000)
    desk.load("ticks", "a.csv", crowded_day()[::order], *TAIFEX)
    assert desk.rows(BARS) == bars_by_pandas(crowded_day())


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "parts",
    [
        [slice(0, 2003), slice(2003, None)],
        [slice(0, 2503), slice(1502, None)],
        [slice(None), slice(1001, 3002)],
        [slice(0, 1000), slice(1000, 3001), slice(2500, None)],
    ],
    ids=["split", "overlapping", "contained", "three"],
)
def test_a_session_in_several_files_is_whole_and_counts_once(desk, parts, order):
    trades = crowded_day()
    for i, part in enumerate(parts[::order]):
        desk.load("ticks", f"{i}.csv", trades[part], *TAIFEX)
    assert desk.rows(BARS) == bars_by_pandas(trades)
    assert desk.value("select count(*) from raw.ticks") == len(trades)


def test_a_corrected_file_supersedes_the_first_until_it_is_removed(desk):
    first = ticks("09:00:00,100,1", "09:00:30,900,1", "09:01:00,101,1", "09:30:00,5,1")
    desk.load("ticks", "a.csv", first, *TAIFEX)
    original = desk.rows(BARS)
    desk.load(
        "ticks", "a.csv", ticks("09:00:00,100,1", "09:00:30,100.5,2", "09:01:00,101,1"), *TAIFEX
    )
    assert desk.rows(BARS) == [
        ("09:00:00", 100, 100.5, 100, 100.5, 3),
        ("09:01:00", 101, 101, 101, 101, 1),
    ]
    desk.run("remove", "--load", 2)
    assert desk.rows(BARS) == original
    assert desk.value("select count(*) from tape.raw.ticks") == 4


def test_a_price_that_jumps_and_reverts_is_left_out_unless_spikes_are_kept(desk):
    trades = minute_ticks(0, ["2024-03-05"])
    trades.loc[100, "price"] *= 1.08
    trades.loc[300:, "price"] *= 0.9
    assert "jump and revert" in desk.load("ticks", "a.csv", trades, *TAIFEX).err
    assert desk.column("select line from mart.suspect_ticks") == [102]
    assert desk.column("select line from raw.ticks where is_suspect") == [102]
    assert desk.rows(BARS) == bars_by_pandas(trades.drop(100))
    desk.configure("[symbols.X]\nkeep_spikes = true")
    desk.run("publish")
    assert desk.rows(BARS) == bars_by_pandas(trades)
    assert desk.column("select is_left_out from mart.suspect_ticks") == [False]


def test_spikes_anywhere_in_a_day_go_and_a_flash_crash_stays(desk):
    trades = minute_ticks(0, ["2024-03-05"])
    trades.loc[400:419, "price"] *= np.append(np.linspace(0.99, 0.9, 10), np.linspace(0.9, 1, 10))
    wrong = {0: 0.1, 50: 1.03, 52: 1.03, 120: 0.9, 121: 0.8, 122: 0.9, 599: 10}
    trades.loc[list(wrong), "price"] *= list(wrong.values())
    trades["price"] = trades["price"].round(2)
    desk.load("ticks", "a.csv", trades, *TAIFEX)
    traded = [bar for bar in desk.rows(BARS) if bar[-1]]
    assert traded == bars_by_pandas(trades.drop(list(wrong)))


def test_a_penny_stocks_bounce_between_bid_and_ask_is_no_spike(desk):
    trades = minute_ticks(0, ["2024-03-05"])
    trades["price"] = np.where(np.random.default_rng(0).random(600) < 0.05, 0.06, 0.05)
    desk.load("ticks", "a.csv", trades, *TAIFEX)
    assert desk.rows("from mart.suspect_ticks") == []


@pytest.mark.parametrize(("name", "lines"), [("bad_tick", [31]), ("bad_tick_twice", [30, 31])])
def test_bad_ticks_stay_out_of_the_realized_variance(desk, name, lines):
    desk.run("ingest", "ticks", CASES / f"intraday/{name}.csv", "--market", "XNYS")
    assert desk.column("select line from mart.suspect_ticks order by line") == lines
    found = desk.value("select rv_1min_pct2 from mart.realized_measures")
    trades = pd.read_csv(CASES / f"intraday/{name}.csv").query("price > 5")
    closes = [trades["price"].iloc[0], *trades.groupby(trades["time"].str[:16])["price"].last()]
    assert found == pytest.approx((100**2 * np.diff(np.log(closes)) ** 2).sum())
    assert found < 0.03


def test_an_illiquid_front_month_gives_way(desk):
    desk.run("ingest", "ticks", CASES / "intraday/illiquid_front_month.csv", "--market", "CMES")
    assert desk.rows("select contract, count(*), sum(volume) from mart.minute_bars group by 1") == [
        ("202404", 60, 12_000)
    ]


def test_the_closing_cross_gives_the_days_close(desk):
    desk.run("ingest", "ticks", CASES / "intraday/closing_auction.csv", "--market", "XNYS")
    assert desk.rows("select close, volume from mart.daily_prices") == [(50.4, 903_000)]
    assert desk.column("select distinct kind from raw.ticks") == ["trade"]


def test_spreads_weeklies_and_cancelled_trades_make_no_front_bars(desk):
    rows = (
        "09:00:00,100,1,202403,0",
        "09:00:01,-3,1,202403/202404,0",
        "09:00:02,50,1,202403,8",
        "09:00:03,70,99,202403W1,0",
        "09:00:04,80,9,202404,0",
    )
    desk.load("ticks", "a.csv", ticks(*rows, header="time,price,size,contract,corr"), *TAIFEX)
    assert desk.rows(BARS) == [("09:00:00", 100, 100, 100, 100, 1)]
    assert desk.rows("select rows_loaded, rows_spread, rows_cancelled from meta.loads") == [
        (5, 1, 1)
    ]


def test_an_expiring_contract_closes_at_half_past_one(desk):
    text = ticks(
        "13:29:10,100,1,202403",
        "13:30:00,101,2,202403",
        day="2024-03-20",
        header="time,price,size,contract",
    )
    desk.load("ticks", "a.csv", text, *TAIFEX)
    assert desk.rows(BARS) == [("13:29:00", 100, 101, 100, 101, 3)]


def test_bars_and_daily_closes_are_sent_to_their_own_commands(desk):
    bars = desk.write("B.csv", ticks("08:45:00,1,2,1,2", header="time,open,high,low,close"))
    assert "volhouse ingest bars" in desk.refuse("ingest", "ticks", bars, *TAIFEX)
    desk.run("ingest", "bars", bars, *TAIFEX)
    days = desk.write(
        "D.csv", "\n".join(["date,close", *(f"2024-03-0{d},{d}" for d in range(4, 9))])
    )
    assert "volhouse ingest daily" in desk.refuse("ingest", "ticks", days, *TAIFEX)
    desk.run("ingest", "daily", days)
    assert desk.column("select rows_loaded from mart.loads order by load_id") == [1, 5]


def test_es_trades_in_chicago_time(data, desk):
    path = data / "intraday" / "ES_trades.csv.gz"
    desk.run("ingest", "ticks", path, "--symbol", "ES", "--market", "CMES")
    trades = pd.read_csv(path, parse_dates=["DateTime"])
    minutes = trades.groupby(trades["DateTime"].dt.floor("min"))
    expected = minutes["Price"].ohlc().assign(volume=minutes["Volume"].sum())
    found = desk.frame("from mart.minute_bars where not is_filled order by bar_start").set_index(
        "bar_start"
    )
    assert found[expected.columns].to_numpy().tolist() == expected.to_numpy().tolist()
    assert found.index.tolist() == expected.index.tolist()
    assert str(found["trade_date"].iloc[0].date()) == "2013-09-02"


def test_taq_without_corrections_and_out_of_hours_trades(data, desk):
    path = data / "intraday" / "sampleTDataRaw.csv.gz"
    desk.run("ingest", "ticks", path, "--market", "XNYS")
    trades = pd.read_csv(path)
    conditions = trades["COND"].fillna("")
    in_hours = trades["DT"].str[11:23].between("09:30:00.000", "16:00:00.999")
    is_regular = conditions.str.fullmatch("[FIO ]*")  # sweeps, odd lots and the opening
    trades = trades[(trades["CORR"] == 0) & ((in_hours & is_regular) | (conditions == "6"))]
    assert desk.column("select price from mart.suspect_ticks") == [158.99]  # among 156.1s
    trades = trades[(trades["PRICE"] != 158.99) | (trades["DT"].str[:16] != "2018-01-03 11:36")]
    minutes = trades.groupby(trades["DT"].str[:16].str.replace("16:00", "15:59"))
    expected = minutes["PRICE"].ohlc().assign(volume=minutes["SIZE"].sum())
    found = desk.rows(
        "select left(bar_start::text, 16), open, high, low, close, volume "
        "from mart.minute_bars where not is_filled order by 1"
    )
    assert found == list(expected.itertuples(name=None))
    assert desk.value("select rows_cancelled from meta.loads") == 2


def test_a_loaded_files_text_is_freed_without_the_garbage_collector(desk, monkeypatch):
    """The command line seldom collects, so text held in a cycle would pile up, file after file."""
    opened, read = [], load.sources

    def noting(*arguments):
        for source in read(*arguments):
            opened.append(weakref.ref(source))
            yield source

    monkeypatch.setattr(load, "sources", noting)
    gc.disable()
    try:
        desk.load("ticks", "X.csv", crowded_day(), *TAIFEX)
        assert [source() for source in opened] == [None]
    finally:
        gc.enable()
