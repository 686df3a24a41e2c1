"""What a stage declares. From that, `runner` works out what is stale, in which order things run,
and which results to retire.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NamedTuple

from volhouse.warehouse.refresh.issued import Record
from volhouse.warehouse.settings.schema import Settings
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.results import Batch, JobKey, SubjectKind
from volhouse.warehouse.versions import Version

from .jobs import Job
from .scope import Scope


class Subject(NamedTuple):
    """What a stage works on: a symbol, a pair of it and a `partner`, or a portfolio."""

    kind: SubjectKind
    name: str
    partner: str = ""
    members: tuple[str, ...] = ()

    @property
    def symbols(self) -> tuple[str, ...]:
        """The symbols whose prices it rests on."""
        if self.kind == "portfolio":
            return self.members
        return (self.name, self.partner) if self.kind == "pair" else (self.name,)


@dataclass(frozen=True)
class Subjects:
    """How to find a stage's subjects in a scope. `when_none` is said to a user who has none.

    If they are only some of the stage's subjects, it `is_partial`, and the others are not retired.
    """

    find: Callable[[Store, Scope], list[Subject]]
    when_none: str
    is_partial: bool = False


def _nothing(store: Store) -> Sequence[str]:
    return ()


@dataclass(frozen=True)
class Input:
    """Data that a stage's `plan` gets as the keyword `name`.

    `read` gives each subject's data, in the subjects' order. It is read again when a subject's own
    symbols change, or those that `other_symbols` lists, or one of the texts of `other_state`.
    """

    name: str
    read: Callable[[Store, Sequence[Subject], Scope], Iterable[Any]]
    other_symbols: Callable[[Store], Sequence[str]] = _nothing
    other_state: Callable[[Store], Sequence[str]] = _nothing


class Task(NamedTuple):
    """What a plan is made for."""

    subject: Subject
    settings: Settings
    scope: Scope


class CannotStudy(Exception):
    """Raised by a plan. It is reported on each run, and the subject's results stay as they are."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Stage:
    """One step of a study, on one kind of subject.

    A research stage may be bounded by --start and --end. A live one is made from the latest data
    only, so a bounded run leaves it alone. So it does an issued one, which appends live values to
    the record.
    """

    name: str
    subjects: Subjects
    kind: Literal["research", "live", "issued"] = "research"
    reads: tuple[Input, ...] = ()
    builds_on: tuple["Stage", ...] = ()
    #: A short cut for a run without bounds. It brings some of the subjects up to date, many at a
    #: time, and only the others are planned.
    carry: Callable[[Store, Sequence[Subject], Version], Iterable[Batch]] | None = None
    #: Gives a subject's jobs, as `plan(task, **inputs)`. Stored jobs that it leaves out retire.
    plan: Callable[..., Iterable[Job]] | None = None
    #: For stored rows that are too many to read every night. It gets the symbols of the jobs that
    #: must run, each with the first date that they need, and the ids of the stored jobs that they
    #: replace. A symbol's jobs then run in one worker, in order, and what it returns for the symbol
    #: is their `upstream`. If that is forecasts, each job's are added to it for those that follow.
    read_upstream: Callable[[Store, Mapping[str, date], Set[int]], Mapping[str, Any]] | None = None
    #: True for a stored job that a bounded run leaves as it is, although it does not plan it.
    is_out_of_bounds: Callable[[JobKey, Scope], bool] | None = None
    #: Work in the store once the subjects' jobs are written.
    finish: Callable[[Store, Sequence[Subject], Scope], None] | None = None
    #: What an issued stage appends.
    records: tuple[Record, ...] = ()
    #: How long a subject takes, beside the other stages of its study; for the progress bar.
    effort: float = 1


def in_order(stages: Iterable[Stage]) -> list[Stage]:
    """The stages and all that they build on, each once and after its own foundations."""
    found = [below for stage in stages for below in (*in_order(stage.builds_on), stage)]
    return list(dict.fromkeys(found))
