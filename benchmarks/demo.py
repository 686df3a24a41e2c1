"""`make demo` in a fresh checkout of the last commit, beside the last release's."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import LAST_RELEASE, Row, check_out, command, within


def seconds_of(commit: str) -> tuple[float, float]:
    """Of the install, and of the demo that follows it."""
    with tempfile.TemporaryDirectory() as name:
        check_out(commit, Path(name))
        install = command("make", "-C", name, ".venv/.ready")
        return install.seconds, command("make", "-C", name, "demo").seconds


def run() -> Iterator[Row]:
    theirs, ours = seconds_of(LAST_RELEASE), seconds_of("HEAD")
    release = f"release {LAST_RELEASE}"
    yield within("`make demo` in a fresh clone", sum(ours), release, sum(theirs), 1)
    yield within("The same, without the install", ours[1], release, theirs[1], 1)._replace(
        target="", met=None
    )
