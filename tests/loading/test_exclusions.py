import numpy as np
import pandas as pd
import pytest

from support import CASES, garch_returns, minute_ticks, prices, returns_of

HISTORY = prices(garch_returns(0, 299))
RETURNS = "select return_pct from mart.daily_returns order by trade_date"
STATE = "select state from core.symbol_states"
VOLUMES = "select bar_start::text, volume from mart.minute_bars order by bar_start"


def test_an_excluded_price_is_traceable_and_comes_back(desk):
    path = CASES / "daily/pence_one_day.csv"
    file = pd.read_csv(path)
    wrong = file["Close"].idxmax()
    symbol, day = file.loc[wrong, ["Symbol", "Date"]]
    desk.configure("[prices]\nkeep_spikes = true")
    desk.run("ingest", "daily", path)
    before = desk.rows(RETURNS), desk.value(STATE)

    desk.run("exclude", symbol, day, "--reason", "in pence; it's 100x")
    assert desk.column(RETURNS) == returns_of(file["Close"].drop(wrong))
    assert desk.value(STATE) != before[1]
    assert desk.rows("select trade_date::text, reason from mart.left_out_days") == [
        (day, "excluded")
    ]
    assert desk.value("select count(*) from raw.daily_prices") == len(file)
    assert "already" in desk.run("exclude", symbol, day).out

    desk.run("exclude", symbol, day, "--undo")
    assert (desk.rows(RETURNS), desk.value(STATE)) == before
    assert desk.rows("select reason, undone_at_utc is not null from mart.exclusions") == [
        ("in pence; it's 100x", True)
    ]


def test_a_range_holds_for_later_loads_too(desk):
    desk.load("daily", "A.csv", HISTORY[:282])
    desk.run("exclude", "A", f"{HISTORY['date'][280]}..{HISTORY['date'][283]}")
    desk.load("daily", "A.csv", HISTORY[282:])
    assert desk.column(RETURNS) == returns_of(HISTORY["close"].drop(range(280, 284)))
    assert desk.rows("from mart.missing_sessions") == []


def test_excluding_the_day_of_an_unadjusted_split_takes_its_jump_out(desk):
    halved = HISTORY.assign(close=HISTORY["close"] / np.where(HISTORY.index < 200, 1, 2))
    desk.load("daily", "A.csv", halved)
    desk.run("exclude", "A", desk.value("select trade_date from mart.suspect_jumps"))
    assert desk.column(RETURNS) == pytest.approx(np.delete(garch_returns(0, 299), [199, 200]))
    assert desk.rows("from mart.suspect_jumps") == []


def test_seconds_minutes_and_days_of_ticks(desk):
    trades = minute_ticks(0, ["2024-03-05", "2024-03-06"], minutes=5)
    desk.load("ticks", "X.csv", trades, "--market", "TAIFEX")
    before = desk.rows(VOLUMES)
    spans = ("2024-03-05 08:45:30", "2024-03-05T08:47..2024-03-05 08:48", "2024-03-06")
    for span in spans:
        desk.run("exclude", "X", span)
    sizes = trades["size"]
    assert [volume for _, volume in desk.rows(VOLUMES)] == [
        sizes[0],
        sizes[2] + sizes[3],
        0,
        0,
        sizes[8] + sizes[9],
    ]
    assert desk.value("select count(*) from mart.daily_prices") == 1
    assert desk.value("select count(*) from raw.ticks") == len(trades)
    for span in spans:
        desk.run("exclude", "X", span, "--undo")
    assert desk.rows(VOLUMES) == before


def test_a_bar_is_excluded_by_its_start(desk):
    stamps = pd.date_range("2024-03-05 09:31", periods=3, freq="min")
    bars = pd.DataFrame({"time": stamps, "open": 1, "close": 1, "volume": [1, 2, 3]})
    desk.load("bars", "X.csv", bars, "--market", "XNYS", "--stamp", "end")
    desk.run("exclude", "X", "2024-03-05 09:31")
    assert [volume for _, volume in desk.rows(VOLUMES)] == [1, 0, 3]


def test_a_slip_of_the_pen_is_refused(desk):
    desk.load("daily", "A.csv", HISTORY[:10])
    for words, message in [
        (("B", "2010-01-05"), "There is no symbol B"),
        (("A", "05/01/2010"), "When is '05/01/2010'?"),
        (("A", "2010-02-30"), "When is"),
        (("A", "2010-01-05.."), "When is"),
        (("A", "2010-01-07..2010-01-05"), "ends before it starts"),
        (("A", "2010-01-09"), "has no price then"),
        (("A", "2010-01-05 10:00"), "its date alone"),
        (("A", "2010-01-05", "--undo"), "no such exclusion"),
    ]:
        assert message in desk.refuse("exclude", *words)
    assert desk.rows("from mart.exclusions") == []
