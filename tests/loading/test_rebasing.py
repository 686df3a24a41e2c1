"""Files that overlap: corrections, changes of basis, and repeats."""

import numpy as np
import pandas as pd
import pytest

from support import CASES, garch_returns, prices, returns_of

pytestmark = pytest.mark.slow

HISTORY = prices(garch_returns(0, 39)).round(4)
RETURNS = "select return_pct from mart.daily_returns order by trade_date"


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


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("case", ["adj_then_none", "adj_then_none_splits"])
def test_a_file_with_adj_close_and_one_that_is_adjusted_already(desk, case, order):
    files = sorted((CASES / "daily" / case).iterdir())
    desk.run("ingest", "daily", *files[::order])
    assert desk.column(RETURNS) == returns_of(pd.read_csv(files[1])["Close"])


def test_a_later_file_of_raw_closes_keeps_the_stored_adjustment(desk):
    path = CASES / "daily/adj_then_none_splits/1_raw_and_adj.csv"
    file = pd.read_csv(path)
    desk.run("ingest", "daily", path)
    desk.load("daily", "raw.csv", file.drop(columns="Adj Close"))
    assert desk.column(RETURNS) == returns_of(file["Adj Close"])


def test_a_correction_of_three_days_is_no_split(desk):
    history, fix = sorted((CASES / "daily/fix_glitch").iterdir())
    assert "corrects 3 stored prices" in desk.run("ingest", "daily", history, fix).err
    both = pd.concat([pd.read_csv(history), pd.read_csv(fix)])
    assert desk.column(RETURNS) == returns_of(both.groupby("Date")["Close"].last())


def test_a_file_that_differs_on_every_day_is_probably_another_instrument(desk):
    ran = desk.run("ingest", "daily", CASES / "daily/same_name")
    assert "every one of 12 stored prices differs, so this is probably another" in ran.err


def test_a_split_leaves_the_earlier_returns_as_they_were_to_the_last_bit(desk):
    desk.load("daily", "A.csv", HISTORY[:30])
    before = desk.column(RETURNS)
    desk.load("daily", "A.csv", HISTORY.assign(close=HISTORY["close"] / 3)[25:].round(4))
    assert desk.column(RETURNS)[:24] == before[:24]
    adjusted = desk.column("select adj_close from mart.daily_prices order by trade_date")
    assert adjusted == pytest.approx(HISTORY["close"] / 3, rel=1e-5)


class Vendor:
    """A simulated stock with splits and dividends, as a vendor would export it on any day."""

    def __init__(self, rng, symbol):
        self.rng, self.symbol = rng, symbol
        self.truth = prices(rng.normal(0, 1.5, 119))
        splits = rng.choice([1, 1 / 2, 1 / 10, 2 / 3, 5], 120, p=[0.96, 0.01, 0.01, 0.01, 0.01])
        dividends = np.where(rng.random(120) < 0.04, rng.uniform(0.95, 0.995, 120), 1)
        self.factors = np.cumprod(splits * dividends)
        self.today = 30
        self.wrong_days = []

    def export(self, first, last, has_raw_close):
        rows = self.truth[first:last].assign(symbol=self.symbol)
        adjusted = rows["close"] * self.factors[self.today - 1]
        if has_raw_close:
            return rows.assign(close=rows["close"] * self.factors[first:last], adj_close=adjusted)
        return rows.assign(close=adjusted)

    def update(self, has_raw_close, may_err):
        """Some new days, and from two to all of the old ones. A few in a row may be in pence."""
        first = self.rng.choice([0, self.today - 2, self.today - 5, self.today - 15])
        self.today += self.rng.integers(1, 12)
        rows = self.export(first, self.today, has_raw_close)
        if may_err and len(rows) > 12:
            start = self.rng.integers(first + 3, self.today - 7)
            self.wrong_days = list(range(start, start + self.rng.integers(1, 5)))
            rows.loc[self.wrong_days, rows.columns.intersection(["close", "adj_close"])] *= 100
        return rows

    def correction(self, has_raw_close):
        days, self.wrong_days = self.wrong_days, []
        return self.export(days[0], days[-1] + 1, has_raw_close) if days else None


@pytest.mark.parametrize("seed", [0, 1])
def test_any_sequence_of_splits_dividends_overlaps_and_corrections_gives_the_true_returns(
    desk, seed
):
    rng = np.random.default_rng(seed)
    vendors = [Vendor(rng, f"S{i:02}") for i in range(50)]

    def load(parts):
        desk.load("daily", "all.csv", pd.concat(parts).round(8))

    def check():
        found = desk.frame("from mart.daily_returns order by trade_date").groupby("symbol")
        for vendor in vendors:
            returns = found.get_group(vendor.symbol)["return_pct"].tolist()
            assert returns == returns_of(vendor.truth["close"][: vendor.today]), vendor.symbol

    load(vendor.export(0, 30, rng.random() < 0.5) for vendor in vendors)
    for night in range(6):
        forms = rng.random(len(vendors)) < 0.5
        has_errors = night % 2 == 1
        load(vendor.update(form, has_errors) for vendor, form in zip(vendors, forms, strict=True))
        if has_errors:
            load(vendor.correction(form) for vendor, form in zip(vendors, forms, strict=True))
        check()


def test_repeated_rows_are_stored_once_and_outlast_the_load_that_stored_them(desk):
    corrected = HISTORY.copy()
    corrected.loc[12, "close"] += 0.5
    with_hole = corrected[5:].drop(index=20)
    for rows in (HISTORY[:30], HISTORY[:31], with_hole):
        desk.load("daily", "A.csv", rows)
    assert desk.column("select rows_loaded from mart.loads order by load_id") == [30, 31, 34]
    assert desk.value("select count(*) from raw.daily_prices") == 41
    assert desk.column(RETURNS) == returns_of(corrected["close"])
    desk.run("remove", "--load", 1)
    assert desk.column(RETURNS) == returns_of(corrected["close"])
    desk.run("remove", "--load", 2)
    assert desk.column(RETURNS) == returns_of(with_hole["close"])


def test_removing_a_load_is_as_if_it_had_never_been_loaded(new_desk):
    rng = np.random.default_rng(2)
    vendors = [Vendor(rng, f"S{i:02}") for i in range(30)]
    files = [pd.concat(vendor.export(0, 30, has_raw_close=True) for vendor in vendors)]
    for _ in range(3):
        files.append(pd.concat(v.update(rng.random() < 0.5, may_err=False) for v in vendors))
    removed, never = new_desk(), new_desk()
    for number, file in enumerate(files, 1):
        for desk in [removed] if number == 2 else [removed, never]:
            desk.load("daily", "all.csv", file.round(8))
    removed.run("remove", "--load", 2)
    series = "from core.daily_series order by symbol, trade_date"
    assert removed.rows(series) == never.rows(series)
