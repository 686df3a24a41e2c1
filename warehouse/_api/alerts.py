"""Alerts and the log of runs. Imports DuckDB."""

from .._alerts.alert import Alert, now
from .._alerts.reading import alert_settings, open_alerts
from .._alerts.runs import (
    MIRROR,
    NIGHTLY,
    SERVE,
    next_scheduled,
    note_end,
    note_outcome,
    note_serving,
    note_start,
)
from .._alerts.sending import destinations, send_new
