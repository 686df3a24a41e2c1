"""The flows under a real Prefect server on loopback, as `volhouse serve` starts it."""

import asyncio
import itertools
import os
import re
import shlex
import signal
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import httpx
import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from support import BIN, ROOT, eventually, free_port, garch_returns, minute_ticks, prices
from volhouse.warehouse.alerts.schedule import next_due
from volhouse.warehouse.notes import changing_notes
from volhouse.warehouse.settings.home import Home

pytestmark = pytest.mark.slow

CRON = "0 3 1 1 *"
MANUAL = (ROOT / "docs" / "operations.md").read_text()
PASSWORD = re.search('PREFECT_SERVER_API_AUTH_STRING="(.*)"', MANUAL)[1]
SETTINGS = '[inbox]\nsettle_seconds = 0\n[run]\nstudies = ["daily"]'


class Prefect:
    def __init__(self, desk):
        self.desk, self.port = desk, free_port()
        self.url = f"http://127.0.0.1:{self.port}/api"
        self.environment = os.environ | {
            "PREFECT_HOME": str(desk.folder / "prefect"),
            "PREFECT_RUNNER_POLL_FREQUENCY": "1",
            "PREFECT_WORKER_QUERY_SECONDS": "1",
            "PREFECT_UI_ENABLED": "false",
        }

        self.login = None

    def serve(self, **more):
        with (self.desk.folder / "serve.log").open("a") as log:
            flags = ("--port", self.port, "--cron", CRON)
            self.process = self.desk.start(
                "serve", *flags, env=self.environment | more, stdout=log, stderr=log
            )
        eventually(lambda: len(self.deployments()) >= 6 or self.process.poll() is not None, 240)
        assert self.process.poll() is None, (self.desk.folder / "serve.log").read_text()

    def client(self, **more):
        return self.environment | {"PREFECT_API_URL": self.url} | more

    def ask(self, path, **body):
        def answer():
            """A busy server answers 503, which asks for another try."""
            response = httpx.post(
                f"{self.url}/{path}", json=body, auth=self.login, trust_env=False, timeout=30
            )
            return response.status_code != 503 and response

        try:
            return eventually(answer).raise_for_status().json()
        except httpx.TransportError:
            return []

    def deployments(self):
        """By the name of their flow, without its `volhouse-`."""
        deployed = self.ask("deployments/filter")
        names = {flow["id"]: flow["name"] for flow in self.ask("flows/filter")}
        return {names[one["flow_id"]].removeprefix("volhouse-"): one for one in deployed}

    def trigger(self, name, **parameters):
        """The state in which the run ends."""
        path = f"deployments/{self.deployments()[name]['id']}/create_flow_run"
        run = self.ask(path, parameters=parameters)

        def ended():
            [found] = self.ask("flow_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
            return found["state"]["type"] in ("COMPLETED", "FAILED", "CRASHED") and found["state"]

        return eventually(ended, 240)

    def python(self, script):
        ran = subprocess.run(
            [sys.executable, "-P", "-c", script], env=self.client(), capture_output=True, text=True
        )
        assert ran.returncode == 0, ran.stderr[-3000:]
        return ran.stdout


@pytest.fixture(scope="module")
def prefect(new_desk):
    served = Prefect(new_desk())
    served.desk.configure(SETTINGS)
    try:
        served.serve()
        yield served
    finally:
        served.process.send_signal(signal.SIGINT)
        served.process.wait(60)
    assert served.ask("deployments/filter") == []  # no server is left behind


def test_serve_runs_the_nightly_flow_and_its_state_shows_a_refused_file(prefect):
    desk = prefect.desk
    assert prefect.deployments()["nightly"]["schedules"][0]["schedule"]["cron"] == CRON
    desk.write("home/inbox/A.csv", prices(garch_returns(0, 400)))
    desk.write("home/inbox/<b>|bad.csv", "<html>")
    state = prefect.trigger("nightly")
    assert state["type"] == "FAILED"
    assert "bad.csv was refused" in state["message"]
    assert desk.value("select count(*) from mart.forecast_accuracy") == 10
    [artifact] = prefect.ask("artifacts/filter", artifacts={"key": {"any_": ["volhouse-summary"]}})
    assert artifact["data"].startswith("| Open alert |")
    assert "10 fits" in artifact["data"]
    assert "&#60;b&#62;&#124;bad.csv | refused" in artifact["data"]


def test_foreign_pages_and_hosts_are_refused_and_so_is_another_home(prefect, desk):
    def ask(method="POST", **headers):
        url = f"{prefect.url}/deployments/filter"
        return httpx.request(method, url, headers=headers, trust_env=False, timeout=30)

    for method in ("POST", "OPTIONS"):
        for origin in ("https://page.example", "null", "http://127.0.0.1:1"):
            answer = ask(method, origin=origin)
            assert answer.status_code == 403
            assert "access-control-allow-origin" not in answer.headers
    renamed = f"page.example:{prefect.port}"
    assert ask(host=renamed).status_code == 403
    assert ask(host=renamed, origin=f"http://{renamed}").status_code == 403
    own = f"http://localhost:{prefect.port}"
    assert ask(origin=own).headers["access-control-allow-origin"] == own
    assert ask(host=f"localhost:{prefect.port}").status_code == 200
    events = f"ws://127.0.0.1:{prefect.port}/api/events/out"
    with pytest.raises(InvalidStatus, match="403"):
        connect(events, origin="https://page.example", subprotocols=["prefect"], proxy=None)
    with connect(events, origin=own, subprotocols=["prefect"], proxy=None):
        pass

    state = prefect.trigger("nightly", home=str(desk.folder / "elsewhere"))
    assert (state["type"], "works only on" in state["message"]) == ("FAILED", True)
    assert not (desk.folder / "elsewhere").exists()


def homes(prefect):
    return {name: one["parameters"]["home"] for name, one in prefect.deployments().items()}


def test_the_manuals_worker_runs_a_second_warehouse_beside_the_first(prefect, desk):
    desk.configure(SETTINGS)
    desk.write("home/inbox/B.csv", prices(garch_returns(1, 400)))
    desk.home = desk.home.rename(desk.folder / "desk")
    desk.snapshot = desk.home / "published" / "volhouse.duckdb"
    desk.write("prefect.yaml", (ROOT / "prefect.yaml").read_text())
    [block] = re.findall(r"```sh\n(export PREFECT_API_URL.*?)```", MANUAL, re.S)
    export, work, deploy = block.replace("4200", str(prefect.port)).splitlines()
    paths = {"HOME": str(desk.folder), "PATH": f"{BIN}:{os.environ['PATH']}"}
    options = {"cwd": desk.folder, "env": prefect.environment | paths, "stdout": subprocess.DEVNULL}
    before = homes(prefect)
    command = f"{export}; exec {work.partition('&')[0]}"
    worker = subprocess.Popen(["bash", "-c", command], **options)
    try:
        eventually(lambda: prefect.ask("work_pools/filter"))
        subprocess.run(["bash", "-c", f"{export}; {deploy}"], check=True, **options)
        added = dict(homes(prefect).items() - before.items())
        assert (len(homes(prefect)), len(added), {*added.values()}) == (12, 6, {str(desk.home)})
        [nightly] = (name for name in added if re.fullmatch("nightly-desk-[0-9a-f]{6}", name))
        deployed = prefect.deployments()
        assert deployed[nightly]["schedules"][0]["active"]
        schema = deployed[nightly.replace("nightly", "backtest")]["parameter_openapi_schema"]
        assert "date" in str(schema["properties"]["start"])
        assert prefect.trigger(nightly)["type"] == "COMPLETED"
    finally:
        worker.terminate()
        worker.wait(60)
    assert desk.column("select distinct symbol from mart.latest_forecasts") == ["B"]

    # A flow is deployed alone by its plain name, and each warehouse changes only its own.
    for home, version in ((prefect.desk.home, "first"), (desk.home, "second")):
        command = [BIN / "prefect", "deploy", "-n", "portfolio", "--version", version]
        own = prefect.client(VOLHOUSE_HOME=str(home))
        subprocess.run(command, check=True, **options | {"env": own})
    assert homes(prefect) == before | added
    deployed = prefect.deployments()
    both = [deployed[name] for name in ("portfolio", nightly.replace("nightly", "portfolio"))]
    assert [(one["name"], one["version"], one["work_pool_name"]) for one in both] == [
        ("portfolio", "first", "volhouse"),
        ("portfolio", "second", "volhouse"),
    ]

    # Each finds its own names again, also once it has moved. Of two at once, one is the first.
    moved = desk.home.rename(desk.folder / "moved")
    found = prefect.python(f"""
from volhouse.flows.serve.names import _CLAIM, _claim, get_client, naming
print([naming(home)["suffix"] for home in {[str(prefect.desk.home), str(moved)]}])
get_client(sync_client=True).delete_variable_by_name(_CLAIM)
print([_claim(get_client(sync_client=True), digest) for digest in "aba"])""")
    moved.rename(desk.home)
    suffixes = ["", nightly.removeprefix("nightly")]
    assert found.splitlines() == [str(suffixes), "[True, False, True]"]


def test_a_second_serve_on_the_server_keeps_its_own_deployments(prefect, desk):
    [printed] = re.findall(r"(?m)^volhouse (serve --cron .*)", MANUAL)
    before = homes(prefect)
    second = desk.start(*shlex.split(printed), env=prefect.client())
    try:
        eventually(lambda: len(homes(prefect)) == len(before) + 6 or second.poll() is not None)
    finally:
        second.terminate()
        errors = second.communicate(timeout=60)[1]
    added = dict(homes(prefect).items() - before.items())
    assert list(added.values()) == [str(desk.home)] * 6, errors
    assert not added.keys() & before.keys()


def test_a_run_is_due_when_prefect_says_so_around_each_change_of_the_clocks():
    from prefect.server.schemas.schedules import CronSchedule

    changes = {
        "Europe/Berlin": ("2027-03-28", "2027-10-31"),
        "America/New_York": ("2027-03-14", "2027-11-07"),
    }
    for cron in ("30 2 * * *", "0 2 * * *", "30 1 * * *", "*/20 * * * *", "15 1-4 * * 0"):
        for zone, days in changes.items():
            schedule = CronSchedule(cron=cron, timezone=zone)
            for day, step in itertools.product(days, range(-3, 30)):
                after = datetime.fromisoformat(day) + timedelta(minutes=20 * step, seconds=5)
                [due] = asyncio.run(schedule.get_dates(1, after.replace(tzinfo=UTC)))
                found = next_due(cron, zone, after).replace(tzinfo=UTC)
                assert found.timestamp() == due.timestamp(), (cron, zone, after)


def test_the_single_studies_and_retries_for_passing_faults_only(prefect, desk):
    desk.configure('[backtest]\nwindow_days = 300\nmodels = ["ewma"]')
    files = [
        str(desk.write(f"{name}.csv", prices(garch_returns(seed, 350))))
        for seed, name in enumerate("AB")
    ]
    ticks = str(desk.write("X.csv", minute_ticks(0, ["2024-03-05"])))
    out = prefect.python(f"""
from volhouse import flows
from volhouse.flows import definitions, steps
from volhouse.warehouse.errors import TransientError, VolhouseError
home = {str(desk.home)!r}
flows.daily(home, paths={files}, start="2010-01-06")
flows.intraday(home, tick_paths=[{ticks!r}], market="TAIFEX")
flows.dependence(home, pairs=[["A", "B"]])
flows.backtest(home, symbols=["A"])

definitions.RETRY_DELAYS_SECONDS[:] = [0, 0, 0]
for fault in (TransientError, VolhouseError):
    calls = []
    def publish(home):
        calls.append(home)
        if len(calls) < 3:
            raise fault("not now")
    steps.publish = publish
    print(flows.backtest(home, symbols=["A"], return_state=True).name, len(calls))
""")
    assert out.split() == ["Completed", "3", "Failed", "1"]
    assert desk.column("select distinct study from mart.fits order by 1") == [
        "backtest",
        "daily",
        "dependence",
        "intraday",
        "intraday_raw",
    ]


def test_the_command_line_goes_through_prefect_when_there_is_a_server(prefect, desk):
    process = desk.start(
        "ingest", "daily", desk.write("A.csv", "date,close\n2024-01-02,1"), env=prefect.client()
    )
    out, errors = process.communicate()
    assert (process.returncode, "1 rows read" in out) == (0, True), errors
    runs = prefect.ask("flow_runs/filter", flows={"name": {"any_": ["volhouse-command"]}})
    assert [run["state"]["type"] for run in runs] == ["COMPLETED"]


def test_serve_starts_again_after_a_kill_makes_up_its_run_and_notices_a_dead_server(prefect):
    desk = prefect.desk
    assert "is being served already" in desk.start("serve", "--port", free_port()).communicate()[1]
    prefect.process.kill()
    prefect.process.wait()
    with changing_notes(Home(desk.home).run_log) as log:  # as if it had been down for years
        log["began_at"] = log["schedule"]["since"] = "2020-06-01 00:00:00"
    desk.write("home/inbox/LATE.csv", prices(garch_returns(0, 5)))
    nightly = {"flows": {"name": {"any_": ["volhouse-nightly"]}}}
    prefect.login = tuple(PASSWORD.split(":"))
    prefect.serve(PREFECT_SERVER_API_AUTH_STRING=PASSWORD)
    eventually(lambda: desk.rows("from mart.freshness where symbol = 'LATE'"), 240)
    assert httpx.post(f"{prefect.url}/flows/filter", trust_env=False).status_code == 401
    assert PASSWORD not in (desk.folder / "serve.log").read_text()

    def states():
        return [run["state"]["type"] for run in prefect.ask("flow_runs/filter", **nightly)]

    eventually(lambda: "RUNNING" not in states())
    [server] = [
        child
        for child in psutil.Process(prefect.process.pid).children()
        if "--port" in child.cmdline()
    ]
    server.kill()
    assert prefect.process.wait(20) == 1
    assert "The Prefect server has ended" in desk.attempt("status", "--check").out
