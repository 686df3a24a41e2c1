"""Loading ticks: TAIFEX's January files beside two peers."""

import shutil
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import duckdb

from measure import VOLHOUSE, Row, Usage, command, faster, reference_data, within
from volhouse.warehouse.query.access import query
from volhouse.warehouse.settings.home import Home

PEERS = Path(__file__).parent / "peers"
BARS = "select bar_start, open, high, low, close, volume from {} where symbol = 'TX' order by 1"


def load(home: Path, files: Path) -> Usage:
    shutil.rmtree(home, ignore_errors=True)
    return command(VOLHOUSE, "--home", home, "ingest", "ticks", files)


def run() -> Iterator[Row]:
    january = reference_data() / "taifex" / "2019-01"
    with tempfile.TemporaryDirectory() as name:
        folder, times = Path(name), []
        in_pandas = (sys.executable, PEERS / "pandas_ticks.py", january, folder / "p.parquet")
        for turn in range(3):
            runs = (
                load(folder / "home", january),
                command(*in_pandas),
                command(*in_pandas, folder / "ticks_"),
                command(sys.executable, PEERS / "duckdb_ticks.py", january, folder / f"{turn}.db"),
            )
            times.append([usage.seconds for usage in runs])
        bars = query(Home(folder / "home"), BARS.format("mart.minute_bars")).fetchall()
        assert bars == duckdb.sql(BARS.format(f"'{folder}/p.parquet'")).fetchall()
        assert bars == duckdb.connect(folder / "0.db").sql(BARS.format("bars")).fetchall()
        seconds, bars_only, by_pandas, by_duckdb = map(statistics.median, zip(*times, strict=True))
        work = "TAIFEX January, 4.9 million ticks, to stored ticks and bars"
        yield faster(work, seconds, "pandas", by_pandas, 2)
        yield faster("The same", seconds, "pandas, storing no ticks,", bars_only, 2)
        yield within("The same", seconds, "bare DuckDB", by_duckdb, 1.3)
