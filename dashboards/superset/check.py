"""Try the dashboard in a real Superset. Run by `make superset`, in Superset's environment.

    check.py VOLHOUSE_COMMAND WAREHOUSE SCREENSHOT

It mirrors a copy of the warehouse into a PostgreSQL of its own, imports the bundle as Superset's
page does, and opens it in Chromium. Both servers listen on loopback, and end with it.
"""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from bundle import SPEC, charts_of, write_bundle
from playwright.sync_api import Page, Response, sync_playwright

from postgres_server import PASSWORD, running_postgres

SUPERSET = Path(sys.executable).with_name("superset")
LOGIN = secrets.token_hex(8)
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def running_superset(folder: Path) -> Iterator[str]:
    environment = os.environ | {
        "SUPERSET_HOME": str(folder),
        "SUPERSET_SECRET_KEY": secrets.token_hex(32),
        "SCARF_ANALYTICS": "false",
    }
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    user = ["--username=admin", "--firstname=A", "--lastname=B", "--email=a@example.com"]
    log = folder / "superset.log"
    with log.open("w") as file:
        options: dict[str, Any] = {"env": environment, "stdout": file, "stderr": file}
        for words in (
            ["db", "upgrade"],
            ["fab", "create-admin", *user, f"--password={LOGIN}"],
            ["init"],
        ):
            if subprocess.run([SUPERSET, *words], **options).returncode:
                raise SystemExit(log.read_text()[-3000:])
        words = ["run", "--host=127.0.0.1", f"--port={port}", "--with-threads"]
        server = subprocess.Popen([SUPERSET, *words], **options)
    try:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        while server.poll() is None:
            with suppress(OSError), direct.open(f"http://127.0.0.1:{port}/health"):
                break
            time.sleep(1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait()


def import_bundle(page: Page, site: str, bundle: Path) -> None:
    page.goto(f"{site}/login/")
    page.fill("#username", "admin")
    page.fill("#password", LOGIN)
    page.keyboard.press("Enter")
    page.wait_for_url("**/welcome/**")
    token = page.request.get(f"{site}/api/v1/security/csrf_token/").json()["result"]
    answer = page.request.post(
        f"{site}/api/v1/dashboard/import/",
        headers={"X-CSRFToken": token, "Referer": site},
        multipart={
            "formData": {
                "name": bundle.name,
                "mimeType": "application/zip",
                "buffer": bundle.read_bytes(),
            },
            "passwords": json.dumps({"databases/volhouse.yaml": PASSWORD}),
        },
        timeout=120_000,
    )
    if not answer.ok:
        raise SystemExit(f"The import failed: {answer.text()}")


def look(page: Page, site: str, screenshot: Path) -> None:
    """Every chart must get rows, and a changed filter must change them."""
    charts = page.request.get(f"{site}/api/v1/dashboard/volhouse/charts").json()["result"]
    titles = {chart["id"]: chart["slice_name"] for chart in charts}
    answers: dict[str, Any] = {}

    def note(response: Response) -> None:
        for number, title in titles.items():
            if f'"slice_id":{number}}}' in unquote(response.url):
                answers[title] = response

    def rows_of(wanted: list[str]) -> dict[str, Any]:
        deadline = time.monotonic() + 120
        while not answers.keys() >= set(wanted) and time.monotonic() < deadline:
            page.wait_for_timeout(500)
        page.wait_for_timeout(5000)
        # Reading an answer lets Playwright deliver more of them, so go through a copy.
        found = {title: answer.json() for title, answer in list(answers.items())}
        rows = {title: body.get("result", [{}])[0].get("data") for title, body in found.items()}
        if empty := [(title, found.get(title)) for title in wanted if not rows.get(title)]:
            page.screenshot(path=screenshot)
            raise SystemExit(f"These charts got no rows: {empty}")
        return rows

    def choose(name: str, value: str) -> None:
        answers.clear()
        page.get_by_role("combobox", name=name).click(force=True)
        page.locator(f".ant-select-item-option[title='{value}']").click()
        page.get_by_role("button", name="Apply filters").click()

    page.on("response", note)
    page.goto(f"{site}/superset/dashboard/volhouse/")
    before = {}
    for number, tab in enumerate(SPEC["tabs"]):
        if tab == "Session":  # the first symbol has no bars, and so no session to draw
            choose("Symbol", "SIMULATED_FUTURES")
        if number:
            page.get_by_role("tab", name=tab).click()
        wanted = [SPEC["charts"][name]["title"] for name in charts_of(tab)]
        before |= {title: rows for title, rows in rows_of(wanted).items() if title in wanted}
        page.screenshot(path=screenshot.with_stem(tab) if number else screenshot)
    for title, rows in before.items():
        print(f"{len(rows):5} rows: {title}")
        # The demo's session is still to come, so it has nothing so far.
        names = [name for name in rows[0] if not name.endswith(" so far")]
        if blank := [name for name in names if all(row[name] is None for row in rows)]:
            raise SystemExit(f"It has no {blank[0]}: was a filter not applied?")

    page.get_by_role("tab", name="Portfolios").click()
    page.wait_for_timeout(10_000)  # its charts load again, as the symbol has changed
    choose("Confidence", "0.95")
    title = SPEC["charts"]["var"]["title"]
    if not rows_of([title])[title][0]["var"] < before[title][0]["var"]:
        raise SystemExit("A lower confidence did not lower the value at risk.")
    print(f"The filter on confidence works. Look at {screenshot}.")


def main(volhouse: str, home: Path, screenshot: Path) -> None:
    with tempfile.TemporaryDirectory() as name, running_postgres(fsync="off") as server:
        folder, url = Path(name), f"{server}/postgres"
        copy = shutil.copytree(home, folder / "home")
        subprocess.run([volhouse, "--home", copy, "publish", "--postgres", url], check=True)
        write_bundle(folder / "volhouse.zip", url.replace(PASSWORD, "X" * 10))
        with running_superset(folder) as site, sync_playwright() as playwright:
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=_QUIET
            )
            page = browser.new_page(viewport={"width": 1700, "height": 2110})
            page.set_default_timeout(120_000)
            import_bundle(page, site, folder / "volhouse.zip")
            look(page, site, screenshot)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
