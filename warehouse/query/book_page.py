"""The portfolios' figures as text for a terminal."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from duckdb import DuckDBPyConnection

from volhouse.warehouse.alerts.books import measure_of
from volhouse.warehouse.alerts.current import open_alerts
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.schema import Limit, load_settings
from volhouse.warehouse.store.sql_text import literal

from .access import open_snapshot
from .books import Answer, latest_risk
from .export import table_text

_ROWS_SHOWN = 5
_TOMORROW = "horizon_days = 1 and confidence = 0.99"
_PARTS = f"""select symbol as "largest parts", value, var as "1-day VaR"
    from mart.risk_contributions where portfolio = {{}} and {_TOMORROW} and var != 0
    order by abs(var) desc, symbol limit {_ROWS_SHOWN}"""
_STRESS = f"""select scenario as "worst stress tests", profit, share_estimated
    from mart.stress_tests where portfolio = {{}} and profit is not null
    order by profit, scenario limit {_ROWS_SHOWN}"""
_UNITS = "Value at risk (VaR) and expected shortfall (ES) are at 99%, in each book's money."


def risk_page(home: Home, names: Sequence[str]) -> str:
    """Each portfolio's risk, its change, its limits, its largest parts and what to beware of."""
    limits, books = load_settings(home).alerts.limits, dict[str, list[dict[str, Any]]]()
    with open_snapshot(home) as db:
        for row in latest_risk(home, db, names).records:
            books.setdefault(row["portfolio"], []).append(row)
        alerts = [alert for alert in open_alerts(home, db) if alert.subject_kind == "portfolio"]
        lines = []
        for name, rows in books.items():
            own = [alert for alert in alerts if alert.subject == name]
            lines.append(
                f"{name}, as of {rows[0]['origin_date']}" if rows[0]["origin_date"] else name
            )
            lines += (f"  alert: {alert.kind}: {alert.message}" for alert in own)
            lines += (f"  caveat: {text}" for text in (rows[0]["caveat"] or "").split("; ") if text)
            if rows[0]["origin_date"]:
                is_blind = any(alert.kind == "left out" for alert in own)
                own_limits = [limit for limit in limits if limit.portfolio == name]
                for table in _tables(db, rows, own_limits, is_blind):
                    lines += ["", *(f"  {line}" for line in table.splitlines())]
            lines.append("")
    return "\n".join([*lines, _UNITS])


def answer_text(answer: Answer) -> str:
    """As a table. What all rows share is said once: the portfolio, its day and its caveat."""
    first, names = answer.records[0], list(answer.columns)[2:]
    notes = []
    if (first["share_left_out"] or 0) > 0:
        notes.append(f"{first['share_left_out']:.1%} of the book is left out.")
    names.remove("share_left_out")
    if len({row["caveat"] for row in answer.records}) == 1:
        names.remove("caveat")
        notes += [f"caveat: {first['caveat']}"] if first["caveat"] else []
    table = rounded_table(names, [[row[name] for name in names] for row in answer.records])
    return "\n".join(
        [f"{first['portfolio']}, as of {first['origin_date']}", table.rstrip(), *notes]
    )


def rounded_table(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """A table with shares in percent, and money in whole units unless it is small."""
    columns = []
    for name, cells in zip(names, zip(*rows, strict=True), strict=True):
        if any(isinstance(cell, float) for cell in cells):
            is_share = name.startswith("share") or name in ("confidence", "used")
            texts = [_figure(cell, is_share) for cell in cells]
            cells = tuple(text.rjust(max(map(len, [name, *texts]))) for text in texts)
        columns.append(cells)
    return table_text(names, list(zip(*columns, strict=True)))


def _figure(number: float | None, is_share: bool) -> str:
    if number is None or math.isnan(number):
        return ""
    if is_share:
        return f"{number:.1%}"
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number + 0:.3g}"


def _tables(
    db: DuckDBPyConnection, rows: list[dict[str, Any]], limits: list[Limit], is_blind: bool
) -> Iterator[str]:
    shown = [row for row in rows if row["confidence"] == 0.99]
    columns = {"days": "horizon_days", "VaR": "var", "ES": "es"}
    if shown[0]["previous_var"] is not None:
        columns |= {"VaR the day before": "previous_var", "from positions": "from_positions"}
        columns["from the market"] = "from_market"
    if shown[0]["allowance"]:
        columns["allowance in the VaR"] = "allowance"
    yield rounded_table(list(columns), [[row[key] for key in columns.values()] for row in shown])

    by_level, checked = {(row["horizon_days"], row["confidence"]): row for row in rows}, []
    for limit in dict.fromkeys(limits):
        amount, most = by_level[limit.horizon_days, limit.confidence][limit.measure], limit.limit
        state = "OVER" if amount > most else "cannot be checked" if is_blind else "within"
        checked.append(
            [measure_of(limit), amount, float(most), amount / most if most else None, state]
        )
    if checked:
        yield rounded_table(["limit on", "now", "limit", "used", "state"], checked)
    for query in (_PARTS, _STRESS):
        result = db.sql(query.format(literal(rows[0]["portfolio"])))
        if found := result.fetchall():
            yield rounded_table(result.columns, found)
