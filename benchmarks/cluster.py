"""How much of a default run's CPU time is spent outside the workers of a real Dask cluster.

The cluster is a scheduler and two workers on loopback, and the prices are every eighth stock of the
market. What is outside does not shrink with more workers, which gives the projections.
"""

import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from programs import Program, release

from measure import LAST_RELEASE, VOLHOUSE, Row, duration, reference_data
from volhouse.warehouse.settings.home import Home

N_STOCKS = 200


@contextmanager
def running_cluster(program: Program, folder: Path) -> Iterator[tuple[str, list[psutil.Process]]]:
    """Its address, and its processes with the scheduler first. They run the program's code."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
    address, processes = f"tcp://127.0.0.1:{port}", []
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", "--memory-limit", "0"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    try:
        for words in (["scheduler", "--port", str(port)], worker, worker):
            processes.append(program.start_module("dask", *words, *local, cwd=folder))
        yield address, [psutil.Process(process.pid) for process in processes]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def cpu_seconds(program: Program, home: Path, cluster: list[psutil.Process]) -> tuple[float, float]:
    """Run, and give the CPU time outside the workers and inside them."""
    before = [sum(process.cpu_times()[:2]) for process in cluster]
    usage = program.run(home, "run")
    scheduler, *workers = (
        sum(process.cpu_times()[:2]) - start for process, start in zip(cluster, before, strict=True)
    )
    return usage.cpu_seconds + scheduler, sum(workers)


def measure(program: Program, folder: Path, files: list[Path]) -> list[tuple[float, float]]:
    """The CPU times of a first run and a night, after a small run that compiles and imports."""
    found = []
    with running_cluster(program, folder) as (address, cluster):
        for home, file in zip(("warm", "home", "home"), files, strict=True):
            (folder / home).mkdir(exist_ok=True)
            Home(folder / home).settings.write_text(f'[run]\ndask_scheduler = "{address}"\n')
            program.run(folder / home, "ingest", "daily", file)
            found.append(cpu_seconds(program, folder / home, cluster))
    return found[1:]


def run() -> Iterator[Row]:
    prices = pq.read_table(reference_data() / "market").drop_null()
    symbols = sorted(prices["symbol"].unique().to_pylist())
    chosen = [symbols[number * len(symbols) // N_STOCKS] for number in range(N_STOCKS)]
    prices = prices.filter(pc.is_in(prices["symbol"], pa.array(chosen)))
    is_last = pc.field("date") == pc.max(prices["date"])
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name) / "ours", Path(name) / "peer"]
        files = [Path(name) / f"{part}.parquet" for part in ("small", "history", "day")]
        for file, rows in zip(
            files, (prices[:12000], prices.filter(~is_last), prices.filter(is_last)), strict=True
        ):
            pq.write_table(rows, file)
        for folder in folders:
            folder.mkdir()
        programs = [Program([VOLHOUSE], {}), release(LAST_RELEASE, folders[1])]
        ours, peers = (measure(*pair, files) for pair in zip(programs, folders, strict=True))

    peer, (outside, inside) = f"{LAST_RELEASE} ", ours[0]
    work, is_met = "first run: CPU outside the workers", outside / (outside + inside) < 0.15
    yield Row(
        f"{N_STOCKS} stocks, {work}",
        share(*ours[0]),
        peer + share(*peers[0]),
        "",
        "under 15%",
        is_met,
    )
    yield Row("The same, one more day", share(*ours[1]), peer + share(*peers[1]))
    for n in (16, 64):
        work = f"The first run on {n} workers, projected"
        yield Row(work, projection(*ours[0], n), peer + projection(*peers[0], n))


def share(outside: float, inside: float) -> str:
    total = outside + inside
    return f"{outside / total:.0%}: {duration(outside)} of {duration(total)}"


def projection(outside: float, inside: float, n_workers: int) -> str:
    """From the time if the writer and the workers always overlap, to that if they never do."""
    spread = inside / n_workers
    return f"{duration(max(outside, spread))} to {duration(outside + spread)}"
