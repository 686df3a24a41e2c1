import getpass
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest
import sqlalchemy

from formats.restore import restore
from support import free_port

PASSWORD = "s3cr3t-pw"
SYMBOL = "x'\"; drop table t; --\\N"


@pytest.fixture(scope="module")
def server():
    """A real PostgreSQL on loopback. It will not run as root."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    if not found:
        pytest.skip("PostgreSQL's initdb is not installed")
    tools, port = Path(found).parent, free_port()
    user = {"user": "postgres"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder:
        shutil.chown(folder, user.get("user", getpass.getuser()))
        Path(folder, "password").write_text(PASSWORD)

        def run(tool, *words):
            subprocess.run(
                [tools / tool, "-D", "data", *words],
                cwd=folder,
                check=True,
                stdout=subprocess.DEVNULL,
                **user,
            )

        run(
            "initdb",
            "-U",
            "desk",
            "-E",
            "UTF8",
            "--no-locale",
            "--auth=scram-sha-256",
            "--pwfile=password",
            "--no-sync",
        )
        run("pg_ctl", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F", "start")
        yield f"postgresql://desk:{PASSWORD}@127.0.0.1:{port}"
        run("pg_ctl", "-m", "immediate", "stop")


@pytest.fixture
def url(server, request):
    name = request.node.originalname[:60]
    with psycopg.connect(f"{server}/postgres", autocommit=True) as pg:
        pg.execute(f"create database {name}")
    return f"{server}/{name}"


def psql(url, command):
    return subprocess.check_output(["psql", url, "-Atc", command], text=True).strip()


def test_every_view_arrives_with_its_rows_types_and_comments(url, tmp_path):
    desk = restore(1, tmp_path)
    desk.load("daily", "odd.csv", "date,close\n2024-01-02,0.1", "--symbol", SYMBOL)
    desk.run("publish", "--postgres", url)
    with psycopg.connect(url) as pg:
        for view in desk.column("select view_name from duckdb_views() where schema_name = 'mart'"):
            assert (
                pg.execute(f"select count(*) from volhouse.{view}").fetchone()
                == desk.rows(f"select count(*) from mart.{view}")[0]
            )
        for view in ("daily_prices", "minute_bars", "fits"):
            assert set(pg.execute(f"select * from volhouse.{view}").fetchall()) == set(
                desk.rows(f"from mart.{view}")
            )
    assert "forecast_vol|double precision" in psql(url, r"\d+ volhouse.forecasts")
    engine = sqlalchemy.create_engine(
        url.replace("postgresql", "postgresql+psycopg"), poolclass=sqlalchemy.NullPool
    )
    table = sqlalchemy.Table(
        "forecasts", sqlalchemy.MetaData(), schema="volhouse", autoload_with=engine
    )
    assert table.comment.startswith("One row a symbol")
    assert (str(table.c.origin_date.type), table.c.model.comment) == ("DATE", "The model's name.")


def test_the_nightly_run_mirrors_past_an_open_reader_and_grants_survive(url, desk):
    desk.configure(f'[publish]\npostgres_url = "{url}"\npostgres_views = ["daily_prices"]')
    desk.load("daily", "A.csv", "date,close\n2024-01-02,1")
    desk.run("run")
    psql(
        url,
        "create role analyst; grant select on volhouse.daily_prices to analyst; create "
        "view mine as select close from volhouse.daily_prices",
    )
    desk.load("daily", "B.csv", "date,close\n2024-01-02,1")
    with psycopg.connect(url) as reader:
        reader.execute("set transaction isolation level repeatable read")
        assert reader.execute("select count(*) from mine").fetchone() == (1,)
        desk.run("run")
        assert reader.execute("select count(*) from mine").fetchone() == (1,)
    assert (
        psql(
            url,
            "select count(*), has_table_privilege('analyst', "
            "'volhouse.daily_prices', 'select') from mine",
        )
        == "2|t"
    )


def test_a_failure_leaves_the_mirror_as_it_was(url, desk):
    desk.load("daily", "A.csv", "date,close\n2024-01-02,1")
    desk.run("publish", "--postgres", url)
    psql(url, "alter table volhouse.loads add check (load_id < 2)")
    desk.load("daily", "B.csv", "date,close\n2024-01-02,1")
    assert "left as it was" in desk.refuse("publish", "--postgres", url)
    assert psql(url, "select count(*) from volhouse.daily_prices") == "1"


def test_someone_elses_schema_is_not_touched(url, desk):
    psql(url, "create schema volhouse; create table volhouse.fits as select 1")
    assert "did not make" in desk.refuse("publish", "--postgres", url)


def test_no_message_holds_the_password(server, desk):
    wrong = server.replace(PASSWORD, PASSWORD + "x")
    calls = [
        ("publish", "--postgres", text)
        for text in (wrong, server.replace("-pw", "%zz-pw"), server.replace("-pw", "/-pw"))
    ]
    for words in (*calls, ("publish", server)):
        ran = desk.attempt(*words)
        assert ran.code == 1
        assert "s3cr3t" not in ran.out + ran.err
