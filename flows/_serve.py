"""Serving the schedule on one machine, with a Prefect server of its own unless one is named."""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from volhouse.warehouse._api.basics import Home, VolhouseError

log = logging.getLogger("volhouse")
NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_START_SECONDS = 180


def serve_flows(home: Home, cron: str, timezone: str, port: int) -> None:
    """Runs until it is interrupted. Prefect reads its settings on import, so that comes last."""
    home.create()
    os.environ.update(NO_TELEMETRY)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        if not os.environ.get("PREFECT_API_URL"):
            os.environ.setdefault("PREFECT_HOME", str(home.private / "prefect"))
            os.environ["PREFECT_API_URL"] = stack.enter_context(local_server(port))

        import prefect
        from prefect.schedules import Cron
        from prefect.types.entrypoint import EntrypointType

        from volhouse import flows

        try:
            nightly = Cron(cron, timezone=timezone)
        except ValueError as error:
            raise VolhouseError(f"--cron {cron!r} is not a schedule: {error}") from None
        deployments = [
            getattr(flows, name).to_deployment(
                name,
                schedule=nightly if name == "nightly" else None,
                parameters={"home": str(home.root)},
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
            for name in flows.__all__
        ]
        log.info("serving %s at %r, %s; Ctrl-C stops it", home.root, cron, timezone)
        prefect.serve(*deployments, limit=1, print_starting_message=False)


@contextmanager
def local_server(port: int) -> Iterator[str]:
    """A Prefect server on loopback; gives the URL of its API."""
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        raise VolhouseError(
            f"Port {port} is not free ({error.strerror}). Give another with --port, or set "
            "PREFECT_API_URL to use a Prefect server that is running."
        ) from None
    url = f"http://127.0.0.1:{port}/api"
    command = [sys.executable, "-P", "-m", "prefect", "server", "start"]
    server = subprocess.Popen(
        [*command, "--host", "127.0.0.1", "--port", str(port)],
        env=os.environ | NO_TELEMETRY | {"PREFECT_API_URL": url},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,  # so that Ctrl-C stops the runner first, which reports to it
    )
    try:
        log.info("starting Prefect at %s", url.removesuffix("/api"))
        _wait_for(url, server)
        yield url
    finally:
        server.terminate()
        with suppress(subprocess.TimeoutExpired):
            server.wait(20)
        server.kill()


def _wait_for(url: str, server: subprocess.Popen[bytes]) -> None:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + _START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), direct.open(f"{url}/health", timeout=2):
            return
        time.sleep(0.5)
    raise VolhouseError("The Prefect server did not start. Try `prefect server start` to see why.")
