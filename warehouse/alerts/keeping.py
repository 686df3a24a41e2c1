"""Bringing meta.alerts in line with the causes: raising the new ones, and closing those gone."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from volhouse.warehouse.clock import now_utc
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.sql_text import among, literal
from volhouse.warehouse.text import valid_text
from volhouse.warehouse.versions import digest_of

from .alert import Alert
from .causes import causes_in
from .runs import RUN_KINDS, run_alerts

Key = tuple[str, str, str, str]


class _Stored(NamedTuple):
    alert_id: int
    message: str
    common_cause: str | None
    raised_at: datetime
    expires_at: datetime | None
    is_closed: bool


def sync_purpose(store: Store) -> None:
    """Tell the views whether the warehouse is for research, where no data is too old."""
    is_research = store.settings.alerts.research
    if store.value("select is_research from meta.purpose") != is_research:
        with store.transaction():
            store.execute(f"update meta.purpose set is_research = {is_research}")


def update_alerts(store: Store, has_changed: bool) -> None:
    """Raise and close alerts. Unless the store `has_changed`, only the run log is looked at.

    Nothing is written if no alert changes.
    """
    settings, moment = store.settings.alerts, now_utc()
    token = digest_of(settings)
    has_new_settings = token != store.version("alerts")
    causes, kinds = run_alerts(store.home, settings), f"kind in {among(RUN_KINDS)}"
    if has_changed or has_new_settings:
        causes, kinds = causes + causes_in(store, moment), "true"
    latest = store.rows(
        f"""select kind, subject_kind, subject, cause, alert_id, message, common_cause,
            raised_at_utc, expires_at_utc, closed_at_utc is not null
        from meta.alerts where {kinds}
        qualify alert_id = max(alert_id) over (partition by kind, subject_kind, subject, cause)"""
    )
    stored = {row[:4]: _Stored(*row[4:]) for row in latest}
    next_id = store.value("select coalesce(max(alert_id), 0) + 1 from meta.alerts")
    statements = list(_changes(causes, stored, moment, next_id))
    if statements or has_new_settings:
        with store.transaction():
            store.keep_version("alerts", token)
            for statement in statements:
                store.execute(statement)


def _changes(
    causes: Iterable[Alert], stored: dict[Key, _Stored], moment: datetime, next_id: int
) -> Iterator[str]:
    new, changed, kept = [], [], set()
    for alert in causes:
        old = stored.get((alert.kind, alert.subject_kind, valid_text(alert.subject), alert.cause))
        if old and (alert.is_event or _goes_on(old, alert, moment)):
            kept.add(old.alert_id)
            expires_at = old.expires_at if alert.is_event else alert.expires_at
            said = (old.message, old.common_cause, old.expires_at)
            if old.is_closed or said != (alert.message, alert.common_cause, expires_at):
                now = (old.alert_id, alert.message, alert.common_cause, expires_at)
                changed.append(f"({', '.join(map(literal, now))}, {_excess(alert)})")
        elif not _has_aged(alert.expires_at, moment):
            new.append(alert)

    if changed:
        yield f"""update meta.alerts as old set closed_at_utc = null, message = now.message,
                common_cause = now.common_cause, expires_at_utc = now.expires_at,
                excess = now.excess
            from (values {", ".join(changed)})
                as now (alert_id, message, common_cause, expires_at, excess)
            where old.alert_id = now.alert_id"""
    gone = [old for old in stored.values() if not old.is_closed and old.alert_id not in kept]
    if deadlines_met := [old.alert_id for old in gone if old.raised_at > moment]:
        yield f"delete from meta.alerts where alert_id in {among(deadlines_met)}"
    if ended := [old.alert_id for old in gone if old.raised_at <= moment]:
        yield f"""update meta.alerts set closed_at_utc = {literal(moment)}
            where alert_id in {among(ended)}"""
    if new:
        rows = (_row(alert_id, alert) for alert_id, alert in enumerate(new, next_id))
        yield f"""insert into meta.alerts (alert_id, kind, subject_kind, subject, cause, severity,
                message, common_cause, raised_at_utc, expires_at_utc, excess)
            values {", ".join(rows)}"""


def _goes_on(old: _Stored, alert: Alert, moment: datetime) -> bool:
    """Whether it is the same deadline, or the same trouble that was raised before."""
    if old.is_closed or _has_aged(old.expires_at, moment):
        return False
    if old.raised_at > moment or alert.raised_at > moment or alert.kind in RUN_KINDS:
        return old.raised_at == alert.raised_at
    return True


def _has_aged(expires_at: datetime | None, moment: datetime) -> bool:
    return expires_at is not None and expires_at <= moment


def _row(alert_id: int, alert: Alert) -> str:
    what = (alert_id, alert.kind, alert.subject_kind, alert.subject, alert.cause, alert.severity)
    said = (alert.message, alert.common_cause, alert.raised_at, alert.expires_at)
    return f"({', '.join(map(literal, (*what, *said)))}, {_excess(alert)})"


def _excess(alert: Alert) -> str:
    return "null" if alert.excess is None else f"'{alert.excess}'::double"
