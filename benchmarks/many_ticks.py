"""Loading ten times TAIFEX's January files: the time beside January's own, and the peak memory."""

import re
import tempfile
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from ticks import load

from measure import Row, median_of, reference_data, within


def ten_times(january: Path, folder: Path) -> None:
    """The same files again, with their dates moved on by five weeks at a time."""
    folder.mkdir()
    for path in sorted(january.glob("*.zip")):
        with zipfile.ZipFile(path) as archive:
            text = archive.read(archive.namelist()[0])
        days = sorted(set(re.findall(rb"\n(\d{8}),", text)), reverse=True)
        for copy in range(10):
            moved = text
            for day in days:
                later = datetime.strptime(day.decode(), "%Y%m%d") + timedelta(weeks=5 * copy)
                moved = moved.replace(b"\n" + day, f"\n{later:%Y%m%d}".encode())
            with zipfile.ZipFile(folder / f"{copy}_{path.name}", "w", zipfile.ZIP_DEFLATED) as out:
                out.writestr("day.csv", moved)


def run() -> Iterator[Row]:
    january = reference_data() / "taifex" / "2019-01"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small = median_of(3, lambda: load(folder / "home", january))
        ten_times(january, folder / "more")
        large = load(folder / "home", folder / "more")
    yield within("49 million ticks, 210 files", large.seconds, "4.9 million", small.seconds, 12)
    peak = large.gigabytes
    yield Row("Their peak memory", f"{peak:.2f} GB", target="under 2 GB", met=peak < 2)
