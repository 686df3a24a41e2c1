"""How far a long task has come: one bar on a terminal, and elsewhere a line now and then."""

import logging
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any

log = logging.getLogger("volhouse")
SECONDS_A_LINE = 60.0
_SECONDS_BEFORE_A_BAR = 1.0
_BAR = "{desc} {percentage:3.0f}% |{bar}| {elapsed} gone, {remaining} left"


class _Task:
    def __init__(self, name: str) -> None:
        self.name = name
        self.first, self.width = 0.0, 1.0  # of the part that is under way
        self.done = 0.0
        self.began = self.logged = time.monotonic()
        self.bar: Any = None
        if _wants_bars.get() and sys.stderr.isatty():
            from tqdm import tqdm

            self.bar = tqdm(
                desc=name,
                total=1.0,
                bar_format=_BAR,
                delay=_SECONDS_BEFORE_A_BAR,
                leave=False,
                miniters=0,
                smoothing=0,
                # A terminal may give its size as zero, and tqdm would then draw nothing.
                ncols=min(shutil.get_terminal_size().columns, 80),
                nrows=24,
            )

    def rename(self, name: str) -> None:
        self.name = name
        if self.bar is not None:
            self.bar.set_description_str(name, refresh=False)

    def show(self, done: float) -> None:
        if self.bar is not None:
            self.bar.update(max(done - self.bar.n, 0))
        elif 0 < done < 1 and time.monotonic() - self.logged >= SECONDS_A_LINE:
            self.logged = time.monotonic()
            minutes = (self.logged - self.began) * (1 - done) / done / 60
            log.info("%s: %.0f%% done, about %.0f min left", self.name, 100 * done, max(minutes, 1))


_current: ContextVar[_Task | None] = ContextVar("task", default=None)
_wants_bars = ContextVar("wants_bars", default=False)


def allow_bars() -> None:
    """Let tasks draw a bar on the terminal. Only the command line calls this."""
    _wants_bars.set(True)


@contextmanager
def task(name: str = "") -> Iterator[None]:
    """A piece of work. Inside another, it only lends its name to that one's bar."""
    if outer := _current.get():
        outer.rename(name or outer.name)
        yield
        return
    one = _Task(name)
    token = _current.set(one)
    try:
        yield
    finally:
        _current.reset(token)
        if one.bar is not None:
            one.bar.close()


@contextmanager
def part(first: float, width: float) -> Iterator[None]:
    """Meanwhile, reports are of this share of the part that is under way."""
    if not (one := _current.get()):
        yield
        return
    outer = one.first, one.width
    one.first, one.width = one.first + one.width * first, one.width * width
    try:
        yield
        report(1.0)
    finally:
        one.first, one.width = outer


def report(share_done: float) -> None:
    """Say how much of the part that is under way is done. Outside a task it does nothing."""
    if one := _current.get():
        one.done = max(one.done, min(one.first + one.width * share_done, 1.0))
        one.show(one.done)


def share_of_part() -> float:
    """How much of the part that is under way has been reported as done."""
    one = _current.get()
    return max(one.done - one.first, 0) / one.width if one and one.width else 0.0


def above_the_bar() -> AbstractContextManager[Any]:
    """Let a line be written while a bar may be drawn."""
    one = _current.get()
    if one is None or one.bar is None or time.monotonic() - one.began < _SECONDS_BEFORE_A_BAR:
        return nullcontext()
    hidden: AbstractContextManager[Any] = one.bar.external_write_mode(file=sys.stderr)
    return hidden
