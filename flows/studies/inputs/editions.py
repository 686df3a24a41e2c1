"""Telling, without reading a price, that a symbol's past is as a job has seen it."""

from collections.abc import Sequence
from datetime import date

from volhouse.flows.engine.contract import Input, Subject
from volhouse.flows.engine.scope import Scope
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.versions import digest_of

from .drivers import Drivers


def _read(store: Store, subjects: Sequence[Subject], scope: Scope) -> list[str | None]:
    """For each symbol, a text that stays the same while days are only added to its series.

    There is none in a bounded run, nor for a symbol with bars or realized variances, which can
    change what is known of a past day and leave its prices alone.
    """
    if scope.is_bounded:
        return [None] * len(subjects)
    editions = dict(
        store.rows(
            """select symbol, concat_ws(' ', edition, quote, days_per_year)
            from core.series_editions join core.symbols using (symbol)
            anti join core.loaded_markets using (symbol)
            anti join (from raw.daily_prices where measure = 'variance') using (symbol)"""
        )
    )
    settings = store.settings
    shared = digest_of(settings.of_all_subjects)
    return [
        f"{editions[name]} {shared} {settings.symbols.get(name)}" if name in editions else None
        for _, name, *_ in subjects
    ]


def seal_of(edition: str, drivers: Drivers, last_date: date) -> str:
    """A text that changes if anything does that the house model read up to a date."""
    return f"{edition} {drivers.fingerprint_up_to(last_date)}"


EDITIONS = Input("edition", _read)
