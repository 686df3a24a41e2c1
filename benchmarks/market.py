"""The morning's answer on a quarter of the US market, beside the last release; and on four such
quarters. The release has no `run outlook`, so it runs with the house model alone.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from programs import Program, release

from measure import LAST_RELEASE, VOLHOUSE, Row, faster, reference_data, within
from volhouse.warehouse.query.access import query
from volhouse.warehouse.settings.home import Home

NIGHTS = 3
HOUSE_ALONE = '[run]\nstudies = ["backtest", "portfolio"]\n[backtest]\nmodels = ["house"]\n'
OUTLOOK = (
    "select symbol, forecast_vol from mart.outlook where horizon_days = 20 and forecast_vol > 0"
)
PAYING_SHARE = 50  # one symbol in so many has its adjusted closes rescaled, as after a dividend


class Files(NamedTuple):
    """`repeated` has the history again with one more day, and `rescaled` with another."""

    history: Path
    days: list[Path]
    repeated: Path
    rescaled: Path


def write_files(prices: pa.Table, folder: Path) -> Files:
    folder.mkdir()
    *nights, again, last = sorted(prices["date"].unique().to_pylist())[-NIGHTS - 2 :]

    def write(name: str, rows: pa.Table) -> Path:
        pq.write_table(rows, folder / f"{name}.parquet")
        return folder / f"{name}.parquet"

    date, adjusted = pc.field("date"), prices["adj_close"]
    paying = sorted(prices["symbol"].unique().to_pylist())[::PAYING_SHARE]
    is_rescaled = pc.and_(
        pc.is_in(prices["symbol"], pa.array(paying)), pc.less(prices["date"], last)
    )
    scaled = pc.if_else(
        is_rescaled, pc.multiply(adjusted, pa.scalar(0.995, pa.float32())), adjusted
    )
    place = prices.column_names.index("adj_close")
    return Files(
        write("history", prices.filter(date < nights[0])),
        [write(str(night), prices.filter(date == night)) for night in nights],
        write("repeated", prices.filter(date <= again)),
        write("rescaled", prices.set_column(place, "adj_close", scaled)),
    )


def with_house_alone(home: Path) -> Path:
    home.mkdir()
    Home(home).settings.write_text(HOUSE_ALONE)
    return home


def megabytes(*files: Path) -> float:
    return sum(file.stat().st_size for file in files) / 1e6


def size_row(work: str, ours: Path, peers: float, target: bool) -> Row:
    size = megabytes(Home(ours).snapshot)
    row = Row(work, f"{size:,.0f} MB", f"{LAST_RELEASE} {peers:,.0f} MB", f"{size / peers:.3f}")
    return row._replace(target="at most a third", met=size <= peers / 3) if target else row


def four_times(prices: pa.Table) -> pa.Table:
    """The same prices under four names each."""
    names = (pc.binary_join_element_wise(prices["symbol"], copy, "_") for copy in "1234")
    return pa.concat_tables(prices.set_column(0, "symbol", column) for column in names)


def run() -> Iterator[Row]:
    prices = pq.read_table(reference_data() / "market")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = write_files(prices, folder / "quarter")
        ours, peer = Program([VOLHOUSE], {}, ["outlook"]), release(LAST_RELEASE, folder)
        pq.write_table(prices[:2000], folder / "small.parquet")
        for number, program in enumerate((ours, peer)):  # both compile their kernels
            program.load_and_run(with_house_alone(folder / f"{number}"), folder / "small.parquet")

        home, peers_home = (with_house_alone(folder / name) for name in ("home", "peer"))
        both = ((ours, home), (peer, peers_home))
        first, peers = (program.load_and_run(place, files.history) for program, place in both)
        # The model has changed since, so the two agree only roughly.
        found, expected = (dict(query(Home(place), OUTLOOK).fetchall()) for _, place in both)
        gaps = sorted(
            abs(found[symbol] / expected[symbol] - 1) for symbol in expected.keys() & found
        )
        assert len(gaps) > 1500
        assert gaps[len(gaps) // 2] < 0.1
        work = (
            f"1,581 stocks, {len(prices) / 1e6:.1f} million prices: first `ingest`, `run outlook`"
        )
        yield faster(work, first.seconds, LAST_RELEASE, peers.seconds, 2)
        yield size_row("Its snapshot", home, megabytes(Home(peers_home).snapshot), True)
        memories = megabytes(*Home(home).memories.iterdir())
        yield Row("Its memories, which are not published", f"{memories:,.0f} MB")

        night, peers = (program.nights(place, files.days) for program, place in both)
        yield faster("One more day", night.seconds, LAST_RELEASE, peers.seconds, 5)
        for work, file in (
            ("One more day, in a file that repeats the history", files.repeated),
            (f"The same, and rescales one symbol in {PAYING_SHARE}", files.rescaled),
        ):
            own, peers = (program.load_and_run(place, file) for program, place in both)
            yield faster(work, own.seconds, LAST_RELEASE, peers.seconds, None)
        ours.run(home, "run")
        work = "The snapshot after those days, and with the house model's scores"
        yield size_row(work, home, megabytes(Home(peers_home).snapshot), False)

        files, home = write_files(four_times(prices), folder / "whole"), folder / "whole" / "home"
        whole_first = ours.load_and_run(with_house_alone(home), files.history)
        whole_night = ours.nights(home, files.days)
    work = "The same stocks four times over: first run"
    yield within(work, whole_first.seconds, "once", first.seconds, 4.4)
    yield within("The same: one more day", whole_night.seconds, "once", night.seconds, 4.4)
    peak = max(whole_first.gigabytes, whole_night.gigabytes)
    yield Row("Their largest process", f"{peak:.2f} GB", target="under 4 GB", met=peak < 4)
