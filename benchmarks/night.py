"""The default commands on 48 real stocks, beside the first release: the first run, one more day,
every view, and ten times the symbols.
"""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from programs import Program, release

from measure import (
    FIRST_RELEASE,
    VOLHOUSE,
    Row,
    command,
    duration,
    faster,
    median_of,
    reference_data,
    within,
)
from volhouse.warehouse.query.access import query
from volhouse.warehouse.settings.home import Home

NIGHTS = 3
LATEST = """select concat_ws(' ', symbol, model, scheme, horizon_days) as series, forecast_vol
    from mart.latest_forecasts where model in ('ewma', 'garch_normal', 'rls')"""


class Files(NamedTuple):
    history: Path
    days: list[Path]


def split(prices: pd.DataFrame, folder: Path) -> Files:
    """The last days go in a file each."""
    folder.mkdir()
    dates = sorted(prices["date"].unique())[-NIGHTS:]
    files = Files(folder / "history.csv", [folder / f"{date}.csv" for date in dates])
    prices[prices["date"] < dates[0]].to_csv(files.history, index=False)
    for date, path in zip(dates, files.days, strict=True):
        prices[prices["date"] == date].to_csv(path, index=False)
    return files


def ten_times(stocks: pd.DataFrame) -> pd.DataFrame:
    """Simulated: each stock ten times, with its days' returns given random signs."""
    rng, copies = np.random.default_rng(0), []
    for symbol, rows in stocks.groupby("symbol"):
        returns = np.log(rows["adj_close"].astype(float)).diff().fillna(0).to_numpy()
        for copy in range(10):
            closes = 100 * np.exp(np.cumsum(returns * rng.choice([-1, 1], len(returns))))
            scale = closes / rows["close"].astype(float)
            simulated = rows.assign(symbol=f"SIM_{symbol}_{copy}", adj_close=closes)
            for name in ("open", "high", "low", "close"):
                simulated[name] = rows[name].astype(float) * scale
            copies.append(simulated)
    return pd.concat(copies)


def views(home: Path) -> Iterator[Row]:
    """The slowest view, as a whole command that reads every column of its rows."""

    def seconds(text: str, runs: int) -> float:
        return median_of(runs, partial(command, VOLHOUSE, "--home", home, "sql", text)).seconds

    filterable = query(
        Home(home),
        """select table_name, min(column_name) from duckdb_columns()
        where schema_name = 'mart' and column_name in ('symbol', 'symbol_a') group by 1""",
    ).fetchall()
    bare = seconds("select 1", 7)
    for name, test in (("one symbol", "= 'JPM'"), ("two symbols", "in ('ABT', 'XOM')")):
        queries = {
            view: f"select max(columns(*)) from mart.{view} where {column} {test}"
            for view, column in filterable
        }
        suspects = sorted(queries, key=lambda view: seconds(queries[view], 1))[-4:]
        slowest, view = max((seconds(queries[view], 5), view) for view in suspects)
        work = f"The slowest of {len(queries)} views for {name}: `{view}`"
        yield within(work, slowest, "`select 1`", bare, 3)


def ten_times_rows(folder: Path, stocks: pd.DataFrame, ours: Program) -> Iterator[Row]:
    firsts, nights = [], []
    for name, prices in (("few", stocks), ("many", ten_times(stocks))):
        files = split(prices, folder / name)
        firsts.append(ours.load_and_run(folder / name / "home", files.history))
        nights.append(ours.nights(folder / name / "home", files.days[:1]))
    work = "480 simulated stocks of 8 years: first run"
    yield within(work, firsts[1].seconds, "48 real ones", firsts[0].seconds, 11)
    yield within("The same: one more day", nights[1].seconds, "48", nights[0].seconds, 11)
    peak = max(firsts[1].gigabytes, nights[1].gigabytes)
    yield Row("Their largest process", f"{peak:.2f} GB", target="under 4 GB", met=peak < 4)


def run() -> Iterator[Row]:
    stocks = pd.read_csv(reference_data() / "panel" / "stocks.csv.gz", dtype=str)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        real, ours, peer = (
            split(stocks, folder / "real"),
            Program([VOLHOUSE], {}),
            release(FIRST_RELEASE, folder),
        )
        stocks[:1500].to_csv(folder / "small.csv", index=False)
        for number, program in enumerate((ours, peer)):  # both compile their kernels
            program.load_and_run(folder / f"warm_{number}", folder / "small.csv")

        home, peers_home = folder / "home", folder / "peer"
        first, peers_first = (
            ours.load_and_run(home, real.history),
            peer.load_and_run(peers_home, real.history),
        )
        found, expected = (dict(query(Home(h), LATEST).fetchall()) for h in (home, peers_home))
        assert np.quantile([abs(found[key] / expected[key] - 1) for key in found], 0.99) < 1e-3
        peer_name = f"release {FIRST_RELEASE}"
        work = "48 stocks of 24 years: ingest and first `run`"
        yield faster(work, first.seconds, peer_name, peers_first.seconds, 4)
        night, peers_night = (
            ours.nights(home, real.days),
            peer.nights(peers_home, real.days[:1]),
        )
        yield faster(
            "One more day: ingest and `run`", night.seconds, peer_name, peers_night.seconds, 12
        )
        report = median_of(3, lambda: ours.run(home, "report"))
        peers_report = peer.run(peers_home, "report")
        yield faster("`report`", report.seconds, peer_name, peers_report.seconds, 8)
        idle = median_of(5, lambda: command(VOLHOUSE, "--home", home, "run"))
        yield Row("A `run` with nothing new", duration(idle.seconds))
        yield from views(home)

        yield from ten_times_rows(folder, stocks[stocks["date"] >= "2016"], ours)
