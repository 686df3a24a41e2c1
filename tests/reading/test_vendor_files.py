import pandas as pd
import pytest

from support import Desk

# The first symbol of each file, and how many it has.
SYMBOLS = {
    "yfinance_3row_eem.csv": ("EEM", 1),
    "tej_long_big5.txt": (None, 2),
    "tej_wide_tw20.xlsx": ("1101", 20),
    "ecb_eurofxref_hist.csv": ("USD", 30),
}


@pytest.mark.slow
def test_every_vendor_file_gives_its_expected_figures(data, new_desk, subtests):
    expected = pd.read_csv(data / "vendor" / "expected.csv", float_precision="round_trip")
    assert len(expected) == len(list((data / "vendor").iterdir())) - 1
    for file in expected.itertuples():
        with subtests.test(file.file):
            desk = new_desk()
            desk.run("ingest", "daily", data / "vendor" / file.file)
            symbol, count = SYMBOLS.get(file.file, (file.file.partition(".")[0], 1))
            where = f"where symbol = '{symbol}'" if symbol else "where symbol in ('0050', '0056')"
            rows = desk.rows(
                f"select trade_date::text, close from raw.daily_prices {where} order by line"
            )
            assert len(rows) == file.priced_rows
            assert rows[0] == (file.first_date, file.first_close)
            assert rows[-1] == (file.last_date, file.last_close)
            assert desk.value("select count(distinct symbol) from mart.daily_prices") == count
            if count < 3:
                assert desk.value("select rows_loaded + rows_empty from meta.loads") == file.rows


@pytest.mark.parametrize(
    ("name", "volume"), [("investing_aapl.csv", 39_480_000), ("bloomberg_pltr.xlsx", 125_977_426)]
)
def test_volumes_of_the_latest_day(data, desk, name, volume):
    desk.run("ingest", "daily", data / "vendor" / name)
    assert desk.value("select arg_max(volume, trade_date) from mart.daily_prices") == volume


def test_a_dry_run_says_how_a_file_is_read_and_changes_nothing(data, tmp_path):
    desk = Desk(tmp_path)
    out = desk.run(
        "ingest", "daily", data / "vendor" / "german_semicolon_msci_world.csv", "--dry-run"
    ).out
    for fact in (
        "close = 'Schluss'",
        "semicolons",
        "day first",
        "decimal commas",
        "2022-12-21 to 2024-03-05",
        "300 rows",
    ):
        assert fact in out
    assert not desk.home.exists()
