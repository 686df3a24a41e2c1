"""The record of what was said: live values are appended when they are new or have changed."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from volhouse import __version__
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.sql_text import literal

_SAME = 1e-9  # a smaller relative change is rounding
_LAST_LOADS = {
    "symbol": "select symbol, max(load_id) as last_load_id from meta.load_symbols group by symbol",
    "portfolio": """select portfolio, max(last_load_id) as last_load_id
        from core.portfolio_members group by portfolio""",
}


class Record(NamedTuple):
    """The table `issued.NAME` keeps the rows of the view `core.live_NAME`.

    `keys` say, with the subject and the origin, what a row is about; `values` are what was said.
    With a `model`, only its rows are kept.
    """

    name: str
    keys: tuple[str, ...]
    values: tuple[str, ...]
    subject: Literal["symbol", "portfolio"] = "symbol"
    model: str | None = None


def issue(store: Store, records: Sequence[Record], subjects: Sequence[str]) -> None:
    """Append the live values that are new or changed, if any. Call inside a transaction."""
    issue_id = store.value("select coalesce(max(issue_id), 0) + 1 from issued.issues")
    issued: dict[str, set[str]] = {kind: set() for kind in _LAST_LOADS}
    store.choose(subjects)
    for record in records:
        names = store.column(_appending(record), issue_id=issue_id)
        issued[record.subject].update(names)
    if any(issued.values()):
        store.execute(
            "insert into issued.issues values ($issue_id, $now, $release)",
            issue_id=issue_id,
            now=datetime.now(UTC).replace(tzinfo=None),
            release=__version__,
        )
    if issued["symbol"]:
        store.choose(sorted(issued["symbol"]))
        store.execute(_LOAD_CHANGES, issue_id=issue_id)


def _appending(record: Record) -> str:
    keys = ", ".join((record.subject, "origin_date", *record.keys))
    has_changed = " or ".join(
        f"abs(live.{name} - said.{name}) > {_SAME} * abs(said.{name})" for name in record.values
    )
    of_model = f"and model = {literal(record.model)}" if record.model else ""
    return f"""insert into issued.{record.name} by name
        with live as materialized (
            from core.live_{record.name} where {record.subject} in (from chosen_symbols) {of_model}
        ),
        said as (
            from issued.{record.name} semi join live using ({keys})
            qualify issue_id = max(issue_id) over (partition by {keys})
        ),
        loads as ({_LAST_LOADS[record.subject]})
        select $issue_id as issue_id, live.*, loads.last_load_id
        from live join loads using ({record.subject}) left join said using ({keys})
        where said.issue_id is null or {has_changed}
        order by {keys}
        returning {record.subject}"""


_LOAD_CHANGES = """insert into issued.load_changes
    with counted as (
        select symbol, load_id, file_name, sha256 from mart.issued_loads
        where symbol in (from chosen_symbols) and withdrawn_in_issue_id is null
    ),
    present as (
        select symbol, load_id, file_name, sha256
        from meta.load_symbols join meta.loads using (load_id) where symbol in (from chosen_symbols)
    )
    select $issue_id, *, false from (from present except from counted)
    union all
    select $issue_id, *, true from (from counted except from present)"""
