"""A run's work in rounds: the morning's answer first, so that research cannot hold it back."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from volhouse.flows.engine.checks import is_settled, request_of
from volhouse.flows.engine.scope import Scope
from volhouse.warehouse.alerts.keeping import sync_purpose
from volhouse.warehouse.outcomes import StudyOutcome
from volhouse.warehouse.refresh.symbols import sync_symbols
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.schema import Study
from volhouse.warehouse.store.connection import Store, open_store

from .research import expected_seconds, next_due, warn_if_long


class Work(NamedTuple):
    """A study's STAGES or, if `is_first`, its FIRST_STAGES."""

    study: Study
    is_first: bool = False


ANSWER = (Work("backtest", is_first=True), Work("outlook"), Work("portfolio"))
_SESSION = (Work("intraday", is_first=True),)


class Rounds(NamedTuple):
    """Each round has its work with the seconds that it may take. None has only settled work.

    `not_due` has the studies whose research waits, with the day on which it is due.
    """

    rounds: list[dict[Work, float]]
    not_due: dict[Study, date]


def plan_rounds(home: str, studies: Sequence[Study], scope: Scope, is_nightly: bool) -> Rounds:
    """Only a nightly run over all symbols heeds research.every_days."""
    with open_store(Home(home)) as store:
        sync_symbols(store)
        sync_purpose(store)
        research, not_due = [Work(study) for study in studies if Work(study) not in ANSWER], {}
        if is_nightly and scope == Scope():
            dues = {
                work.study: next_due(store.home, store.settings, work.study) for work in research
            }
            not_due = {study: due for study, due in dues.items() if due}
            research = [work for work in research if work.study not in not_due]
        first = [[work for work in one if work.study in studies] for one in (ANSWER, _SESSION)]

        rounds: list[dict[Work, float]] = []
        for one in (*first, research):
            request = request_of(store, scope, not is_nightly)
            outcomes = (StudyOutcome(w.study, is_first=w.is_first, request=request) for w in one)
            if not all(is_settled(store, outcome) for outcome in outcomes) or (one and rounds):
                rounds.append({work: _seconds(store, work, scope) for work in one})
        warn_if_long(sum(one.get(work, 0) for one in rounds for work in research))
    return Rounds(rounds, not_due)


def _seconds(store: Store, work: Work, scope: Scope) -> float:
    if work in ANSWER[:2]:
        return expected_seconds(store, "outlook", scope.named_symbols or None)
    return expected_seconds(
        store, work.study, scope.named_symbols or store.settings.research.symbols
    )
