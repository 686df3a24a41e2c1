"""From the PATHs of a command to files."""

import glob
import re
from collections.abc import Iterable
from pathlib import Path

from volhouse.warehouse._outcomes import FileOutcome

# Hidden files, Office's locks, and downloads or copies under way.
_NOT_DATA = re.compile(r"(?i)^[.~]|\.(part|partial|filepart|crdownload|download|tmp|temp)$")
_NOTES = re.compile(r"(?i)^(readme|license|thumbs\.db|desktop\.ini)|\.(md|pdf|toml|png|jpe?g)$")


def files_in(folder: Path) -> list[Path]:
    """At any depth, in the order of their names, which decides which file corrects which."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not _NOTES.search(path.name)
        and not any(_NOT_DATA.search(part) for part in path.relative_to(folder).parts)
    )


def expand(patterns: Iterable[str]) -> tuple[list[Path], list[FileOutcome]]:
    """The files that each file, folder or pattern names, and a refusal for each that names none."""
    files, unmatched = [], []
    for pattern in patterns:
        path = Path(pattern).expanduser()
        matches = (
            [path] if path.exists() else map(Path, sorted(glob.glob(str(path), recursive=True)))
        )  # noqa: PTH207
        found = [
            file for match in matches for file in (files_in(match) if match.is_dir() else [match])
        ]
        files += (file.absolute() for file in found)
        if not found:
            unmatched.append(
                FileOutcome(pattern, "refused", "there is no such file. Check the path.")
            )
    return list(dict.fromkeys(files)), unmatched


def waiting_in_inbox(inbox: Path) -> list[Path]:
    done = (inbox / "loaded", inbox / "refused")
    return [path for path in files_in(inbox) if not any(map(path.is_relative_to, done))]
