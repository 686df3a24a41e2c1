"""What a step reports back: plain data, for the command line and the flows alike."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import Literal


@dataclass(frozen=True)
class FileOutcome:
    """What became of a file. `message` is the reason for a refusal, or a load's rows and span."""

    path: str
    status: Literal["loaded", "unchanged", "refused", "waiting", "readable"]
    message: str = ""
    reading: str = ""
    warnings: tuple[str, ...] = ()
    statement: tuple[str, ...] = ()  # of positions: each book as it was understood


@dataclass
class StudyOutcome:
    """Fits made in this run, by status, and what went wrong for single symbols or pairs."""

    study: str
    fits: dict[str, int] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    has_new_results: bool = False
    request: str = ""  # a digest of what it was asked, by which a later run knows the same request
    is_first: bool = False  # if it is of the study's first stages alone
    next_due: date | None = None  # of its research, if that had to wait

    def add(self, other: "StudyOutcome") -> None:
        """Take in what another part of the same study did."""
        self.fits = dict(Counter(self.fits) + Counter(other.fits))
        self.notes = other.notes | self.notes
        self.errors += other.errors
        self.has_new_results |= other.has_new_results

    @property
    def headline(self) -> str:
        if not self.next_due:
            return self._work_done
        waiting = f"its research is next due on {self.next_due} (research.every_days)"
        return f"{self._work_done}; {waiting}" if self.has_new_results else waiting

    @property
    def _work_done(self) -> str:
        if not self.fits:
            return (
                "brought up to date; no refit was due" if self.has_new_results else "nothing to fit"
            )
        by_status = ", ".join(f"{count:,} {status}" for status, count in sorted(self.fits.items()))
        return f"{sum(self.fits.values()):,} fits ({by_status})"
