"""A night goes on from each symbol's memory, and ends as a run from scratch does."""

import numpy as np
import pandas as pd
import pytest

from support import garch_returns, prices
from volhouse.flows.studies import house

SETTINGS = """
[run]
workers = 1
[backtest]
horizons = [1, 20]
[prices]
market = "FX"
[symbols.D]
drivers = ["V"]
"""
SYMBOLS = ("A", "B", "C", "D", "V")
LENGTHS = {"A": 480, "B": 244, "C": 12, "D": 330, "V": 330}  # B and C are near a refit and a start
PRICES = ["open", "high", "low", "close", "adj_close"]
VIEWS = (
    "mart.outlook",
    "mart.risk",
    "mart.outlook_history",
    "mart.risk_history",
    "mart.shortfall_backtests",
    "mart.latest_forecasts",
    "mart.daily_prices",
    "mart.daily_returns",
    "core.price_warnings",
    "live.recent_risk",
    "(select * exclude (fit_id) from mart.parameters)",
    "(select * exclude (fit_id, run_id) from mart.fits where model = 'house')",
)


class Vendor:
    """Simulated prices, which end on the same day, and the files that a vendor has sent of them."""

    def __init__(self, desk, seed):
        self.desk, self.rng, self.files, self.series = desk, np.random.default_rng(seed), [], {}
        for number, (symbol, n_days) in enumerate(LENGTHS.items()):
            rows = prices(garch_returns(10 * seed + number, 600))[500 - n_days :]
            ends = rows["close"] * (1 + self.rng.normal(0, 0.004, len(rows)))
            self.series[symbol] = rows.assign(
                symbol=symbol,
                open=ends,
                high=1.003 * np.maximum(ends, rows["close"]),
                low=0.997 * np.minimum(ends, rows["close"]),
                adj_close=rows["close"],
                volume=self.rng.integers(1e4, 1e6, len(rows)),
            )
        self.today = 500
        self.send(first=0)

    def send(self, first, symbols=SYMBOLS):
        rows = pd.concat(self.series[symbol].loc[first : self.today] for symbol in symbols)
        self.files.append(self.desk.write(f"{len(self.files):03}.csv", rows))
        self.desk.run("ingest", "daily", self.files[-1])

    def new_day(self, symbols=SYMBOLS):
        self.today += 1
        self.send(self.today, symbols)

    def new_days(self):
        n_days = self.rng.integers(2, 12)
        self.today += n_days
        self.send(self.today - n_days + 1)

    def late_day(self):
        """A day of one symbol and of the driver comes only after the next has been run."""
        for symbols in (("B", "C", "D"), SYMBOLS):
            self.new_day(symbols)
            self.desk.run("run", "outlook")
        self.send(self.today - 1, ("A", "V"))

    def repeated_history(self):
        self.today += 1
        self.send(0)

    def correction(self):
        symbol, column = self.rng.choice(["A", "V"]), self.rng.choice(["volume", "high", "all"])
        day = self.today - self.rng.integers(0, 300)
        self.series[symbol].loc[day, PRICES if column == "all" else column] *= (
            2 if column == "volume" else 1.01
        )
        self.repeated_history()

    def split(self):
        self.series[self.rng.choice(["A", "V"])][PRICES] /= 2
        self.repeated_history()

    def dividend(self):
        self.series["A"].loc[: self.today, "adj_close"] *= 0.99
        self.repeated_history()

    def spike(self):
        """It counts as a return until the next day takes it back."""
        self.series["B"].loc[self.today + 1, PRICES] *= 3
        self.new_day()
        self.desk.run("run", "outlook")
        self.new_day()

    def halt(self):
        days, rows = slice(self.today + 1, self.today + 7), self.series["D"]
        rows.loc[days, PRICES], rows.loc[days, "volume"] = rows.loc[self.today, "close"], 0
        for _ in range(7):
            self.new_day()
            self.desk.run("run", "outlook")

    def bounded_run(self):
        bound = self.rng.choice(["--start", "--end"])
        self.desk.run("run", "backtest", "--symbol", "C", bound, "2011-12-01")
        self.new_day()


def assert_as_from_scratch(vendor, scratch):
    scratch.configure(SETTINGS)
    scratch.run("ingest", "daily", *vendor.files)
    scratch.run("run", "outlook")
    for view in VIEWS:
        found, expected = (one.frame(f"from {view} order by all") for one in (vendor.desk, scratch))
        assert len(expected) or "warnings" in view
        pd.testing.assert_frame_equal(found, expected, rtol=1e-11, obj=view)


@pytest.fixture
def read_whole(monkeypatch):
    """The lengths of the histories that the house model has read whole."""
    lengths, history = [], house.house_history

    def noting(series, drivers):
        lengths.append(len(series.dates))
        return history(series, drivers)

    monkeypatch.setattr(house, "house_history", noting)
    return lengths


@pytest.fixture
def vendor(desk, request):
    desk.configure(SETTINGS)
    vendor = Vendor(desk, getattr(request, "param", 0))
    desk.run("run", "outlook")
    return vendor


@pytest.mark.slow
@pytest.mark.parametrize("vendor", range(3), indirect=True)
def test_any_sequence_of_nights_ends_as_from_scratch(vendor, new_desk):
    events = "new_days late_day repeated_history correction split dividend spike halt bounded_run"
    for event in (*vendor.rng.permutation(events.split()), "new_day", "new_day"):
        getattr(vendor, event)()
        vendor.desk.run("run", "outlook")
    assert_as_from_scratch(vendor, new_desk())


@pytest.mark.parametrize("event", ["late_day", "correction", "split", "spike", "bounded_run"])
def test_the_night_of_each_change_is_as_from_scratch(vendor, new_desk, event):
    getattr(vendor, event)()
    vendor.desk.run("run", "outlook")
    assert_as_from_scratch(vendor, new_desk())


def test_only_a_changed_past_or_a_lost_memory_is_read_again(vendor, read_whole, new_desk):
    def lengths_read():
        read_whole.clear()
        vendor.desk.run("run", "outlook")
        return sorted(n - (vendor.today - 500) for n in read_whole)

    too_short = [LENGTHS["C"]]
    for event in (vendor.new_day, vendor.repeated_history):
        event()
        assert lengths_read() == too_short
    vendor.series["A"].loc[100, "volume"] += 1
    vendor.repeated_history()
    assert lengths_read() == [*too_short, LENGTHS["A"]]

    first, second, *_ = sorted((vendor.desk.home / "store" / "memories").iterdir())
    first.unlink()
    second.write_bytes(second.read_bytes()[:-4] + b"torn")
    vendor.new_day()
    assert len(lengths_read()) == 3
    assert_as_from_scratch(vendor, new_desk())
