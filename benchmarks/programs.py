"""This checkout and earlier releases, as programs that load prices and run."""

import os
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from measure import Usage, check_out, command, median_of


class Program(NamedTuple):
    words: Sequence[object]
    environment: dict[str, str]
    study: Sequence[str] = ()  # none is a bare run

    def run(self, home: Path, *words: object) -> Usage:
        return command(*self.words, "--home", home, *words, **self.environment)

    def start_module(self, *words: str, cwd: Path) -> "subprocess.Popen[bytes]":
        """Start `python -m` in the background, where it imports this program's code."""
        flags = ["-S"] if "PYTHONPATH" in self.environment else []
        return subprocess.Popen(
            [sys.executable, *flags, "-m", *words],
            env=os.environ | self.environment,
            cwd=cwd,
            stderr=subprocess.DEVNULL,
        )

    def load_and_run(self, home: Path, file: Path) -> Usage:
        steps = [self.run(home, "ingest", "daily", file), self.run(home, "run", *self.study)]
        return Usage(sum(step.seconds for step in steps), max(step.gigabytes for step in steps))

    def nights(self, home: Path, days: Sequence[Path]) -> Usage:
        left = iter(days)
        return median_of(len(days), lambda: self.load_and_run(home, next(left)))


def release(commit: str, folder: Path) -> Program:
    """Installed from this repository's history, on today's libraries."""
    check_out(commit, folder / "source")
    install = ["-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    command(sys.executable, *install, "--target", folder / "site", folder / "source")
    # -S leaves out the checkout's own editable install.
    path = f"{folder / 'site'}:{sysconfig.get_path('purelib')}"
    return Program((sys.executable, "-S", "-P", "-m", "volhouse"), {"PYTHONPATH": path})
