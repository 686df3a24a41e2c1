"""The report's panel of open alerts."""

from duckdb import DuckDBPyConnection

from volhouse.warehouse.alerts.current import open_alerts
from volhouse.warehouse.alerts.groups import grouped, with_stragglers_joined
from volhouse.warehouse.settings.home import Home

from .panel import Panel


def alerts_panel(home: Home, db: DuckDBPyConnection) -> Panel:
    return Panel(
        title="What needs a person",
        units="One line a cause, the worst first.",
        sql="from mart.alerts",
        columns=["kind", "about", "subject", "raised, UTC", "message"],
        rows=[group.row for group in with_stragglers_joined(grouped(open_alerts(home, db)))],
    )
