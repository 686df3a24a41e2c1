"""Alerts as a person sees them: those of one cause in one line, the worst first."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from volhouse.warehouse.query.export import NAMES_SHOWN, some_names

from .alert import Alert

COLUMNS = ("kind", "subject_kind", "subject", "raised_at_utc", "message")


class Group(NamedTuple):
    """The alerts of one cause, the worst first."""

    alerts: list[Alert]

    @property
    def subject(self) -> str:
        first, names = self.alerts[0], [alert.subject for alert in self.alerts]
        if len(names) == 1:
            return first.subject
        return f"{len(names):,} {first.subject_kind or 'subject'}s ({some_names(names)})"

    @property
    def message(self) -> str:
        first = self.alerts[0]
        if all(alert.message == first.message for alert in self.alerts):
            return first.message
        return f"{'Worst is' if first.excess else 'Such as'} {first.subject}: {first.message}"

    @property
    def row(self) -> tuple[str, str, str, datetime, str]:
        """Its cells under COLUMNS."""
        first, since = self.alerts[0], min(alert.raised_at for alert in self.alerts)
        return first.kind, first.subject_kind, self.subject, since, self.message

    def __str__(self) -> str:
        return f"{self.alerts[0].kind}, {self.subject}: {self.message}"


def grouped(alerts: Iterable[Alert]) -> list[Group]:
    """By severity, then by excess, then by how many subjects a cause has. Late data yields."""
    by_cause: dict[object, list[Alert]] = {}
    for one in sorted(alerts, key=lambda one: (-(one.excess or 0), one.subject)):
        cause = (one.kind, one.subject_kind, one.severity, one.common_cause or one.message)
        by_cause.setdefault(cause, []).append(one)
    return sorted(map(Group, by_cause.values()), key=_urgency)


def with_stragglers_joined(groups: list[Group]) -> list[Group]:
    """Keep the first line of late data, and join the others if they are many.

    In a whole market, symbols end on many days, and their lines would push the rest off the screen.
    """
    late = [group for group in groups if group.alerts[0].kind == "late data"]
    if len(late) <= NAMES_SHOWN:
        return groups
    others = [group for group in groups if group not in late[1:]]
    place = others.index(late[0]) + 1
    joined = Group([alert for group in late[1:] for alert in group.alerts])
    return [*others[:place], joined, *others[place:]]


def _urgency(group: Group) -> tuple[int, bool, float, int, str]:
    worst = group.alerts[0]
    is_late = worst.kind == "late data"
    return worst.severity, is_late, -(worst.excess or 0), -len(group.alerts), worst.kind
