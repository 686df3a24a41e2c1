import zipfile

import pandas as pd
import pytest

BARS = (
    "select bar_start, contract, open, high, low, close, volume "
    "from mart.minute_bars where symbol = 'TX' order by 1"
)


@pytest.fixture(scope="module")
def january(data, new_desk):
    desk = new_desk()
    desk.run("ingest", "ticks", data / "taifex" / "2019-01")
    return desk


@pytest.fixture
def quirks(data):
    return data / "taifex" / "quirks"


def text_of(path):
    with zipfile.ZipFile(path) as archive:
        return archive.read(archive.namelist()[0]).decode("cp950")


def tx_rows(path):
    rows = [[cell.strip() for cell in line.split(",")] for line in text_of(path).splitlines()]
    return [row for row in rows if row[1] == "TX"]


def test_january_gives_the_reference_bars_row_for_row(data, january):
    expected = pd.read_csv(
        data / "intraday" / "TX_1min_2019.csv.gz",
        parse_dates=["bar_start"],
        dtype={"contract": str},
    )
    expected = expected[expected["bar_start"] < "2019-02"].drop(columns="n_rows")
    assert january.rows(BARS) == list(expected.itertuples(index=False, name=None))
    assert (len(expected), expected["volume"].sum()) == (6285, 2_497_071)


def test_every_row_is_stored_and_spreads_are_counted(january):
    assert january.rows("select sum(rows_read), sum(rows_rejected) from meta.loads") == [
        (4_942_940, 0)
    ]
    assert january.value("select count(*) from raw.ticks") == 4_942_940
    spreads = january.value("select count(*) from raw.ticks where contract like '%/%'")
    assert january.value("select sum(rows_spread) from meta.loads") == spreads > 0
    assert january.value("select count(*) from mart.minute_bars where length(contract) != 6") == 0


def test_the_night_before_a_holiday_belongs_to_the_next_trading_day(january):
    days = january.column(
        "select distinct trade_date::text from raw.ticks "
        "where traded_at < '2019-01-01' and session = 'night'"
    )
    assert days == ["2019-01-02"]


def test_the_return_over_the_roll_is_that_of_the_new_contract(data, january):
    closes = [
        float(
            [
                r
                for r in tx_rows(data / f"taifex/2019-01/Daily_2019_01_{day}.zip")
                if r[2] == "201902" and r[0] == f"201901{day}"
            ][-1][4]
        )
        for day in (16, 17)
    ]
    found = january.value(
        "select exp(return_pct / 100) from mart.daily_returns "
        "where symbol = 'TX' and trade_date = '2019-01-17'"
    )
    assert found == pytest.approx(closes[1] / closes[0])


@pytest.mark.parametrize(
    ("study", "garch", "with_volume", "tar"),
    [
        (
            "intraday_raw",
            (0.0860, 0.9097, 6.68, 12897.35),
            (0.0690, 0.9006, 9.16e-8, 12912.78),
            12918.59,
        ),
        (
            "intraday",
            (0.0175, 0.9803, 9.32, 12323.28),
            (0.0165, 0.9805, 6.0e-9, 12323.71),
            12330.39,
        ),
    ],
)
def test_the_study_reaches_the_reference_likelihoods(january, study, garch, with_volume, tar):
    january.run("run", "intraday", "--symbol", "TX")
    fits = dict(
        january.rows(
            f"select model, log_likelihood from mart.fits where study = '{study}' and n_obs = 6075"
        )
    )
    for model, third, expected in (("garch", "nu", garch), ("garch_volume", "volume", with_volume)):
        found = dict(
            january.rows(
                "select parameter, estimate from mart.parameters "
                f"where study = '{study}' and model = '{model}'"
            )
        )
        assert [found["alpha"], found["beta"], found[third]] == pytest.approx(
            expected[:3], rel=0.02
        )
        assert fits[model] == pytest.approx(expected[3], abs=0.02)
    assert fits["tar_garch_volume"] > tar - 0.5


def test_an_error_page_a_spread_file_and_a_cut_archive_are_refused_by_name(desk, quirks):
    cut = desk.write("cut.zip", (quirks / "Daily_2019_05_14.zip").read_bytes()[:500_000])
    files = [
        quirks / "Daily_2019_01_01.zip",
        quirks / "Daily_2021_07_26_C.zip",
        cut,
        quirks / "Daily_2002_12_31_excerpt.rpt",
    ]
    message = desk.refuse("ingest", "ticks", *files)
    assert "Daily_2019_01_01.zip was refused: it is an HTML" in message
    assert "Daily_2021_07_26_C.zip was refused: it is TAIFEX's spread-order file" in message
    assert "cut.zip was refused: it is truncated" in message
    assert desk.column("select file_name from meta.loads") == ["Daily_2002_12_31_excerpt.rpt"]


def test_a_second_download_counts_once_also_when_unzipped(data, desk, quirks):
    first = data / "taifex" / "2019-01" / "Daily_2019_01_08.zip"
    assert "unchanged" in desk.run("ingest", "ticks", first, quirks / "Daily_2019_01_08(1).zip").out
    before = desk.rows(BARS), desk.value("select count(*) from raw.ticks")
    desk.load("ticks", "unzipped.csv", text_of(first))
    assert (desk.rows(BARS), desk.value("select count(*) from raw.ticks")) == before


def test_a_member_named_rpt(desk, quirks):
    path = quirks / "Daily_2019_05_14.zip"
    desk.run("ingest", "ticks", path, "--symbol", "TX")
    day = [
        r
        for r in tx_rows(path)
        if (r[0], r[2]) == ("20190514", "201905") and "084500" <= r[3] <= "134500"
    ]
    assert desk.rows("select count(*), sum(volume) from mart.minute_bars") == [
        (300, sum(int(r[5]) for r in day) / 2)
    ]


@pytest.mark.parametrize("order", [1, -1])
def test_a_night_session_in_two_files_counts_once(desk, quirks, order):
    files = [quirks / "Daily_2019_09_30.zip", quirks / "Daily_2019_10_01.zip"]
    desk.run("ingest", "ticks", *files[::order])
    night = (
        "select trade_date::text, count(*) from raw.ticks where symbol = 'TX' "
        "and session = 'night' group by 1"
    )
    assert desk.rows(night) == [("2019-10-01", 26_766)]
    assert desk.column("select distinct trade_date::text from mart.minute_bars") == ["2019-10-01"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp950"])
def test_the_layout_of_2002_sums_buyer_and_seller_before_halving(desk, quirks, encoding):
    for path in quirks.glob("*.rpt"):
        desk.load("ticks", path.name, path.read_text("utf-8").encode(encoding))
    minute = "select open, high, low, close, volume from mart.minute_bars where bar_start = '{}'"
    assert desk.rows(minute.format("2002-01-02 13:13")) == [(5650, 5652, 5650, 5652, 5)]
    assert desk.rows(minute.format("2002-12-31 08:45")) == [(4416, 4420, 4416, 4420, 3)]
    assert desk.rows("select sum(rows_read), sum(rows_loaded) from meta.loads") == [(58, 58)]
