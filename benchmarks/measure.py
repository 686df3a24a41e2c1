"""Timing, result rows and data for the benchmarks."""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

FIRST_RELEASE, LAST_RELEASE = "b8c8e19", "d06fe66"
VOLHOUSE = str(Path(sys.executable).with_name("volhouse"))


class Row(NamedTuple):
    work: str
    ours: str
    peer: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None


class Usage(NamedTuple):
    seconds: float
    gigabytes: float
    cpu_seconds: float = 0.0


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def faster(work: str, ours: float, peer: str, theirs: float, times: float | None) -> Row:
    """A row whose target is to be at least `times` as fast as the peer."""
    return Row(
        work,
        ours=duration(ours),
        peer=f"{peer} {duration(theirs)}",
        ratio=f"{theirs / ours:.3g}× as fast",
        target=f"at least {times:g}×" if times else "",
        met=theirs / ours >= times if times else None,
    )


def within(work: str, ours: float, peer: str, theirs: float, times: float) -> Row:
    """A row whose target is to take at most `times` the peer's time."""
    return Row(
        work,
        ours=duration(ours),
        peer=f"{peer} {duration(theirs)}",
        ratio=f"{ours / theirs:.3g}× the time",
        target=f"at most {times:g}×",
        met=ours / theirs <= times,
    )


def timed(work: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    """The median time of warm calls, and the result."""
    result, times = work(), []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times), result


def command(*words: object, one_core: bool = False, **environment: str) -> Usage:
    """Run a command to its end: its time, and the peak memory of its largest process."""
    cores = {min(os.sched_getaffinity(0))} if one_core else os.sched_getaffinity(0)
    os.sync()  # or it would wait for the disk to take what the last command wrote
    began = time.perf_counter()
    process = subprocess.Popen(
        [str(word) for word in words],
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
    )
    assert process.stderr
    errors = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(errors.decode()[-2000:])
    return Usage(
        time.perf_counter() - began, usage.ru_maxrss / 2**20, usage.ru_utime + usage.ru_stime
    )


def median_of(runs: int, work: Callable[[], Usage]) -> Usage:
    usages = [work() for _ in range(runs)]
    return Usage(statistics.median(u.seconds for u in usages), max(u.gigabytes for u in usages))


def check_out(commit: str, folder: Path) -> None:
    """The files of a commit of this repository."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def reference_data() -> Path:
    if "VOLHOUSE_REFERENCE_DATA" not in os.environ:
        raise SystemExit("Set VOLHOUSE_REFERENCE_DATA to the folder of reference files.")
    return Path(os.environ["VOLHOUSE_REFERENCE_DATA"])


def daily_returns() -> dict[str, NDArray[np.float64]]:
    """Log returns of the real daily series, as fractions."""
    import pandas as pd

    tables = {path.stem: pd.read_csv(path) for path in sorted(reference_data().glob("daily/*.csv"))}
    return {
        name: np.diff(np.log(table.get("adj_close", table["close"]).dropna().to_numpy()))
        for name, table in tables.items()
    }
