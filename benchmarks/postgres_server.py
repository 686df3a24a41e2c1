"""A PostgreSQL server of one's own on loopback, for the mirror's benchmark and tests."""

import getpass
import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PASSWORD = "s3cr3t-pw"


def find_tools() -> Path | None:
    """The folder of initdb and pg_ctl."""
    on_debian = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    initdb = shutil.which("initdb") or on_debian
    return Path(initdb).parent if initdb else None


@contextmanager
def running_postgres(**settings: str) -> Iterator[str]:
    """Yields the server's URL, without a database."""
    tools = find_tools()
    if not tools:
        raise SystemExit("PostgreSQL's initdb is not installed.")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    user = "postgres" if os.geteuid() == 0 else None  # it will not run as root
    with tempfile.TemporaryDirectory() as folder:

        def run(tool: str, *words: str) -> None:
            command = [tools / tool, "-D", "data", *words]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        shutil.chown(folder, user or getpass.getuser())
        Path(folder, "password").write_text(PASSWORD)
        login = ["-U", "desk", "--auth=scram-sha-256", "--pwfile=password"]
        run("initdb", *login, "-E", "UTF8", "--no-locale", "--no-sync")
        options = "".join(f" -c {name}={value}" for name, value in settings.items())
        run(
            "pg_ctl",
            "-w",
            "-l",
            "log",
            "-o",
            f"-h 127.0.0.1 -p {port} -k {folder}{options}",
            "start",
        )
        try:
            yield f"postgresql://desk:{PASSWORD}@127.0.0.1:{port}"
        finally:
            run("pg_ctl", "-m", "immediate", "stop")
