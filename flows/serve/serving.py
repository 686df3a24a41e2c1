"""Serving the schedule on one machine, with a Prefect server of its own unless one is named."""

import logging
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from volhouse.flows.alerting import publish_if_possible, send_or_warn
from volhouse.flows.server import NO_TELEMETRY, SERVED_HOME, Server, local_server
from volhouse.warehouse.alerts.current import alert_settings
from volhouse.warehouse.alerts.runs import SERVE, next_scheduled, note_outcome, note_serving
from volhouse.warehouse.clock import now_utc
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.settings.home import Home

log = logging.getLogger("volhouse")
_SECONDS_A_HEALTH_CHECK = 5
_SILENT_SECONDS = 45  # after which a server counts as dead
_SECONDS_AN_ALERT_CHECK = 300


def serve_flows(home: Home, cron: str, timezone: str, port: int) -> None:
    """Serve until interrupted. Prefect reads its settings on import, so that comes last."""
    home.create()
    os.environ.update(NO_TELEMETRY | {SERVED_HOME: str(home.root)})
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        stack.enter_context(_as_the_only_one(home))
        if url := os.environ.get("PREFECT_API_URL"):
            server = Server(url.rstrip("/"))
        else:
            os.environ.setdefault("PREFECT_HOME", str(home.private / "prefect"))
            if password := os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
                os.environ["PREFECT_API_AUTH_STRING"] = password
            else:
                log.info("to give Prefect a password, set PREFECT_SERVER_API_AUTH_STRING=USER:PW")
            server = stack.enter_context(local_server(port))
            os.environ["PREFECT_API_URL"] = server.url
        stopping = threading.Event()
        stack.callback(stopping.set)
        threading.Thread(target=_watch_server, args=(home, server, stopping), daemon=True).start()

        import prefect

        is_private = server.process and os.environ["PREFECT_HOME"] == str(home.private / "prefect")
        deployments = _deployments(home, cron, timezone, is_shared=not is_private)
        _make_up_missed_run(home, deployments["nightly"], cron, timezone)
        arguments = (home, cron, timezone, stopping)
        threading.Thread(target=_watch_alerts, args=arguments, daemon=True).start()
        log.info("serving %s at %r, %s; Ctrl-C stops it", home.root, cron, timezone)
        prefect.serve(*deployments.values(), limit=1, print_starting_message=False)


@contextmanager
def _as_the_only_one(home: Home) -> Iterator[None]:
    from filelock import FileLock, Timeout

    lock = FileLock(home.private / "serve.lock")
    try:
        lock.acquire(timeout=3)
    except Timeout:
        raise VolhouseError(f"{home.root} is being served already. Stop that first.") from None
    try:
        yield
    finally:
        lock.release()


def _deployments(home: Home, cron: str, timezone: str, is_shared: bool) -> dict[str, Any]:
    """The deployments by their flow. On a server that `is_shared`, they may need other names."""
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from volhouse import flows

    from .names import Naming, naming, tags_of

    try:
        nightly = Cron(cron, timezone=timezone)
    except ValueError as error:
        raise VolhouseError(f"--cron {cron!r} is not a schedule: {error}") from None
    own = naming(str(home.root)) if is_shared else Naming(suffix="", tags=tags_of(home))
    deployments = {
        name: getattr(flows, name).to_deployment(
            name,
            tags=own["tags"],
            schedule=nightly if name == "nightly" else None,
            parameters={"home": str(home.root)},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for name in flows.__all__
    }
    for deployment in deployments.values():
        deployment.flow_name += own["suffix"]
    return deployments


def _make_up_missed_run(home: Home, nightly: Any, cron: str, timezone: str) -> None:
    """One run does the work of all that were missed."""
    from prefect.client.orchestration import get_client
    from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter

    due = next_scheduled(home)
    is_missed = due is not None and due <= now_utc()
    if note_outcome(home, SERVE, None) or is_missed:
        publish_if_possible(home)
        send_or_warn(home)
    if is_missed:
        log.info("making up the run of %s UTC", due)
        deployment_id = nightly.apply()
        with get_client(sync_client=True) as client:
            # After a kill, the server still holds the runs that it had planned.
            overdue = {
                "state": {"type": {"any_": ["SCHEDULED"]}},
                "expected_start_time": {"before_": f"{now_utc()}Z"},
            }
            for run in client.read_flow_runs(
                deployment_filter=DeploymentFilter.model_validate(
                    {"id": {"any_": [deployment_id]}}
                ),
                flow_run_filter=FlowRunFilter.model_validate(overdue),
            ):
                client.delete_flow_run(run.id)
            client.create_flow_run_from_deployment(deployment_id)
    note_serving(home, cron, timezone)
    if next_scheduled(home) is None:
        log.warning("warning: missed runs cannot be noticed with this --cron; use five fields")


def _watch_server(home: Home, server: Server, stopping: threading.Event) -> None:
    """Ends the process if the server has gone. The runner alone would retry for many minutes."""
    urls = alert_settings(home).notify
    answered = checked = time.monotonic()
    while not server.has_ended and time.monotonic() - answered < _SILENT_SECONDS:
        if stopping.wait(0.5):
            return
        if time.monotonic() - checked > _SECONDS_A_HEALTH_CHECK:
            is_there = server.answers()
            checked = time.monotonic()
            answered = checked if is_there else answered
    if stopping.is_set():
        return
    what = "has ended" if server.has_ended else f"has not answered for {_SILENT_SECONDS} seconds"
    message = f"The Prefect server {what}, so nothing runs. Start `volhouse serve` again."
    try:
        log.error("error: %s", message)
        note_outcome(home, SERVE, message)
        send_or_warn(home, urls)
    finally:
        os._exit(1)


def _watch_alerts(home: Home, cron: str, timezone: str, stopping: threading.Event) -> None:
    """Data turns late, and a run may be killed, while no run is there to say so."""
    urls = alert_settings(home).notify
    while not stopping.wait(_SECONDS_AN_ALERT_CHECK):
        note_serving(home, cron, timezone)
        send_or_warn(home, urls)
