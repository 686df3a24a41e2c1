import numpy as np
import pandas as pd
import pytest

from support import minute_ticks
from volhouse.warehouse._reading import containers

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


def test_a_price_that_jumps_and_reverts_is_flagged_and_kept(desk):
    trades = minute_ticks(0, ["2024-03-05"])
    trades.loc[100, "price"] *= 1.08
    trades.loc[300:, "price"] *= 0.9
    assert "jump and revert" in desk.load("ticks", "a.csv", trades, *TAIFEX).err
    assert desk.column("select line from mart.suspect_ticks") == [102]
    assert desk.column("select line from raw.ticks where is_suspect") == [102]
    assert desk.value("select max(high) from mart.minute_bars") == trades["price"].max()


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
    trades = trades[
        (trades["CORR"] == 0) & trades["DT"].str[11:23].between("09:30:00.000", "16:00:00.000")
    ]
    minutes = trades.groupby(trades["DT"].str[:16].str.replace("16:00", "15:59"))
    expected = minutes["PRICE"].ohlc().assign(volume=minutes["SIZE"].sum())
    found = desk.rows(
        "select left(bar_start::text, 16), open, high, low, close, volume "
        "from mart.minute_bars where not is_filled order by 1"
    )
    assert found == list(expected.itertuples(name=None))
    assert desk.value("select rows_cancelled from meta.loads") == 2
