"""A book of 500 simulated assets of ten years, beside the last release: one more day."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from night import split
from programs import Program, release

from measure import LAST_RELEASE, VOLHOUSE, Row, command, faster, timed, within


def rows_in(folder: Path) -> Iterator[Row]:
    """Simulated: one factor, and volatility that wanders."""
    rng, dates = np.random.default_rng(0), pd.bdate_range("2014-01-01", periods=2521, name="date")
    levels = pd.DataFrame(rng.normal(size=(len(dates), 500))).ewm(alpha=0.03).mean().to_numpy()
    shocks = 0.6 * rng.standard_t(6, (len(dates), 1)) + 0.8 * rng.standard_t(6, levels.shape)
    names = [f"SIM{number:03}" for number in range(500)]
    closes = pd.DataFrame(
        100 * np.exp((0.01 * np.exp(2 * levels) * shocks).cumsum(0)), dates, names
    )
    prices = closes.melt(None, None, "symbol", "close", ignore_index=False).reset_index()
    files = split(prices.assign(date=prices["date"].astype(str)), folder / "large")

    pd.DataFrame({"symbol": names, "value": rng.normal(1, 2, 500)}).to_csv(folder / "book.csv")
    prices[prices["symbol"] == names[0]].to_csv(folder / "small.csv", index=False)

    found = []
    for number, program in enumerate((release(LAST_RELEASE, folder), Program([VOLHOUSE], {}))):
        for name, file in (("warm", folder / "small.csv"), ("home", files.history)):
            (home := folder / f"{name}_{number}").mkdir()
            (home / "volhouse.toml").write_text('[run]\nstudies = ["portfolio"]')
            program.run(home, "ingest", "positions", folder / "book.csv")
            first = program.load_and_run(home, file)
        found.append((first, program.nights(home, files.days)))
    (_, peers_night), (first, night) = found
    work = "500 simulated positions of 10 years, the portfolio study alone: one more day"
    yield within(work, night.seconds, "the first run", first.seconds, 0.05)
    yield faster("The same", night.seconds, LAST_RELEASE, peers_night.seconds, None)
    seconds, _ = timed(lambda: command(VOLHOUSE, "--home", home, "whatif", "book", "SIM000=5"), 3)
    bare, _ = timed(lambda: command(VOLHOUSE, "--home", home, "sql", "select 1"), 3)
    yield Row("Their `whatif`", f"{seconds:.1f} s", f"`sql 'select 1'` {bare:.1f} s")
    peak = max(first.gigabytes, night.gigabytes)
    yield Row("Their largest process", f"{peak:.2f} GB", target="under 4 GB", met=peak < 4)


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        yield from rows_in(Path(name))
