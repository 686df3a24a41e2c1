import os
import random
import re
import shutil
import signal
import subprocess
import tomllib
from collections import Counter
from datetime import UTC, date, datetime
from decimal import Decimal
from unittest import mock

import psycopg
import pytest
import sqlalchemy

from faults import kill
from formats.restore import restore
from postgres_server import PASSWORD, find_tools, running_postgres
from support import ROOT, Desk, eventually, garch_returns, minute_ticks, prices
from volhouse.warehouse.errors import TransientError, VolhouseError
from volhouse.warehouse.publish.mirror import source
from volhouse.warehouse.publish.mirror.connection import transaction
from volhouse.warehouse.publish.mirror.update import mirror_marts
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.schema import SETTINGS_TEMPLATE, Publish
from volhouse.warehouse.store.deadline import within

pytestmark = pytest.mark.slow

SYMBOL = "x'\"; drop table t; --\\N"
ONE_DAY = "date,close\n2024-01-02,1"
TABLES = """select string_agg(table_name, ' ' order by table_name) from information_schema.tables
    where table_schema = 'volhouse'"""


@pytest.fixture(scope="module")
def server():
    if not find_tools():
        pytest.skip("PostgreSQL's initdb is not installed")
    with running_postgres(fsync="off") as url:
        yield url


@pytest.fixture
def url(server):
    name = f"test_{os.urandom(6).hex()}"
    with psycopg.connect(f"{server}/postgres", autocommit=True) as pg:
        pg.execute(f"create database {name}")
    return f"{server}/{name}"


def mirror_only(desk, url, *views, more=""):
    desk.configure(f'{more}\n[publish]\npostgres_url = "{url}"\npostgres_views = {list(views)}')


def rows_sent(desk, *flags):
    out = desk.run("publish", *flags).out
    return int(re.search(r"([\d,]+) rows sent", out)[1].replace(",", ""))


def assert_mirrored(desk, url, views):
    with psycopg.connect(url) as pg:
        for view in views:
            mirrored = pg.execute(f"select * from volhouse.{view}").fetchall()
            assert Counter(mirrored) == Counter(desk.rows(f"from mart.{view}")), view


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
    mirror_only(desk, url, "daily_prices", "loads")
    desk.load("daily", "A.csv", ONE_DAY)
    desk.run("publish")
    psql(url, "alter table volhouse.loads add constraint few check (load_id < 2)")
    desk.load("daily", "B.csv", ONE_DAY)
    assert "left as it was" in desk.refuse("publish")
    kill(desk, ("volhouse.warehouse.publish.mirror.table", "Table.copy", 1), "publish")
    assert psql(url, "select count(*) from volhouse.daily_prices") == "1"
    psql(url, "alter table volhouse.loads drop constraint few")
    assert rows_sent(desk) == 3  # B's price, and the two loads
    assert_mirrored(desk, url, ["daily_prices", "loads"])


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


def test_only_what_changed_is_sent(url, desk):
    mirror_only(desk, url, "daily_prices")
    series = prices(garch_returns(0, 999))
    desk.load("daily", "A.csv", series[:-1])
    desk.load("daily", "B.csv", series)
    assert rows_sent(desk) == 1999
    assert rows_sent(desk) == 0
    desk.load("daily", "A.csv", series)
    assert 1 <= rows_sent(desk) <= 24  # the weekdays among 32 days
    assert int(psql(url, "select count(distinct xmin::text) from volhouse.daily_prices")) == 2
    assert_mirrored(desk, url, ["daily_prices"])


@pytest.mark.parametrize(("seed", "rows_kept"), [(0, 500_000), (1, 10)])
def test_the_mirror_equals_the_snapshot_after_any_sequence_of_changes(
    url, desk, monkeypatch, seed, rows_kept
):
    monkeypatch.setattr(source, "_ROWS_KEPT", rows_kept)
    views = [
        "daily_prices",
        "fits",
        "forecasts",
        "latest_forecasts",
        "loads",
        "minute_bars",
        "parameter_history",
        "parameters",
        "price_corrections",
        "value_at_risk",
    ]
    small = """[run]
        studies = ["daily", "backtest"]
        workers = 1
        [daily]
        horizon_days = 5
        depth = 20
        [backtest]
        window_days = 100
        refit_days = 60
        horizons = [1, 5]
        models = ["ewma", "garch_normal"]"""
    mirror_only(desk, url, *views, more=small)
    rng = random.Random(seed)
    history = {"A": prices(garch_returns(1, 300)), SYMBOL: prices(garch_returns(2, 300))}
    length = dict.fromkeys(history, 200)

    def more_days(symbol):
        length[symbol] += rng.randint(1, 20)
        desk.load("daily", "new.csv", history[symbol][: length[symbol]], "--symbol", symbol)

    def correction(symbol):
        day = history[symbol][: length[symbol]].sample(random_state=rng.randrange(1000))
        desk.load("daily", "fix.csv", day.assign(close=day["close"] * 1.01), "--symbol", symbol)

    def ticks(_):
        rows = minute_ticks(rng.randrange(1000), ["2024-03-05"], minutes=10)
        desk.load("ticks", "X.csv", rows, "--market", "TAIFEX")

    def load_removed(_):
        desk.run("remove", "--load", rng.choice(desk.column("select load_id from mart.loads")))

    def symbol_removed(symbol):
        more_days(symbol)
        desk.run("remove", "--symbol", symbol)

    def bounded_run(symbol):
        more_days(symbol)
        desk.run("run", "backtest", "--end", history[symbol]["date"][rng.randint(150, 190)])

    for symbol in history:
        more_days(symbol)
    desk.run("run")
    assert desk.value("select count(distinct (symbol, scheme)) from mart.forecasts") == 4
    changes = [more_days, correction, ticks, load_removed, symbol_removed, bounded_run]
    for change in rng.sample(changes, len(changes)):
        change(rng.choice(list(history)))
        desk.run(rng.choice(["publish", "run"]))
        assert_mirrored(desk, url, views)


def test_a_new_view_is_mirrored_with_no_code_of_its_own(url, desk, monkeypatch):
    sql = shutil.copytree(ROOT / "sql", desk.folder / "sql")
    monkeypatch.setattr("volhouse.warehouse.store.views.SQL", sql)
    mirror_only(desk, url, "odd")

    def mirrored(**columns):
        meanings = "".join(f"-- {name}: Anything.\n" for name in columns)
        values = ", ".join(f'{value} as "{name}"' for name, value in columns.items())
        query = f"-- One row twice.\n--\n{meanings}select {values} from range(2)"
        (sql / "mart/odd.sql").write_text(query)
        desk.run("publish")
        with psycopg.connect(url) as pg:
            first, second = pg.execute("select * from volhouse.odd").fetchall()
        assert first == second
        return first

    odd = {
        "order": "2::utinyint",
        "huge": "170141183460469231731687303715884105727",
        "money": "1.25",
        "items": "[1, 2]",
        "moment": "timestamptz '2024-01-02 03:04:05+01'",
        "endless": "'inf'::double",
    }
    moment = datetime(2024, 1, 2, 2, 4, 5, tzinfo=UTC)
    expected = (2, 2**127 - 1, Decimal("1.25"), "[1, 2]", moment, float("inf"))
    for symbol, shown in (("null::varchar", None), ("''", ""), ("chr(0)", "\ufffd"), ("'A'", "A")):
        assert mirrored(symbol=symbol, day="null::date", **odd) == (shown, None, *expected)
    changed = mirrored(symbol="7", day="date '1969-12-31'", **odd, added="true")
    assert changed == (7, date(1969, 12, 31), *expected, True)


@pytest.mark.parametrize(
    "meddling",
    [
        "delete from volhouse.daily_prices where close < 100",
        "drop table volhouse.daily_prices",
        "alter table volhouse.daily_prices drop column close",
        None,
    ],
)
def test_a_table_that_was_meddled_with_or_whose_digests_are_lost_is_sent_again(url, desk, meddling):
    mirror_only(desk, url, "daily_prices")
    desk.load("daily", "A.csv", "date,close\n2024-01-02,99\n2024-06-03,101")
    desk.run("publish")
    if meddling:
        psql(url, meddling)
    else:
        shutil.rmtree(desk.home / "store" / "mirror")
    assert rows_sent(desk) == 2
    assert psql(url, "select sum(close) from volhouse.daily_prices") == "200"


def test_views_that_leave_the_list_do_not_linger(url, desk):
    desk.load("daily", "A.csv", ONE_DAY)
    mirror_only(desk, url, "daily_prices", "loads", "freshness")
    desk.run("publish")
    psql(url, "create view mine as select * from volhouse.loads; create table volhouse.notes ()")
    mirror_only(desk, url, "daily_prices")
    assert "volhouse.loads is no longer mirrored" in desk.run("publish").err
    assert psql(url, TABLES) == "daily_prices loads notes"
    assert psql(url, "select count(*) from mine") == "0"
    psql(url, "drop view mine")
    desk.run("publish")
    assert psql(url, TABLES) == "daily_prices notes"

    psql(url, "create table volhouse.fits as select 1")
    mirror_only(desk, url, "fits")
    assert "a table fits that volhouse did not make" in desk.refuse("publish")


def test_a_mirror_is_not_overwritten_by_a_stranger_a_copy_or_an_older_state(url, desk):
    def symbols():
        return psql(url, "select string_agg(symbol, '' order by symbol) from volhouse.daily_prices")

    stranger, copy, moved = (Desk(desk.folder / name) for name in ("stranger", "copy", "moved"))
    for each, name in ((desk, "A.csv"), (stranger, "Z.csv")):
        mirror_only(each, url, "daily_prices")
        each.load("daily", name, ONE_DAY)
    desk.run("backup", desk.folder / "backups")
    desk.load("daily", "B.csv", ONE_DAY)
    desk.run("publish")

    assert f"another warehouse ({desk.home})" in stranger.refuse("publish")
    shutil.copytree(desk.home, copy.home)
    copy.load("daily", "C.csv", ONE_DAY)
    assert "of which this warehouse is a copy" in copy.refuse("publish")
    shutil.move(desk.home, moved.home)
    assert rows_sent(moved) == 0
    moved.run("restore", desk.folder / "backups")
    assert "holds work that this warehouse lacks" in moved.refuse("publish")
    assert symbols() == "AB"

    moved.run("publish", "--replace-mirror")
    assert symbols() == "A"
    stranger.run("publish", "--replace-mirror")
    assert symbols() == "Z"
    assert "another warehouse" in moved.refuse("publish")


def test_a_mirror_of_format_1_is_adopted_by_its_own_warehouse_only(url, desk):
    stranger = Desk(desk.folder / "stranger")
    for each, close in ((desk, 1), (stranger, 2)):
        mirror_only(each, url, "loads")
        each.load("daily", "A.csv", f"date,close\n2024-01-02,{close}")
    digest = desk.value("select sha256 from mart.loads")
    psql(
        url,
        f"""create schema volhouse; create table volhouse.fits ();
        create table volhouse.loads as select 1 as load_id, '{digest}' as sha256;
        comment on schema volhouse
        is 'Mirror of the volhouse marts. Each publish replaces the rows of its tables.'""",
    )
    assert "another warehouse" in stranger.refuse("publish")
    desk.run("publish")
    assert psql(url, "select load_id, file_name from volhouse.loads") == "1|A.csv"
    assert psql(url, TABLES) == "loads"


def test_a_load_does_not_wait_for_the_nightly_mirror(url, desk):
    mirror_only(desk, url, "daily_prices", more="[run]\nlock_timeout_seconds = 0")
    desk.run("publish")
    with psycopg.connect(url) as blocker:
        blocker.execute("lock table volhouse.daily_prices")
        nightly = desk.start("run")
        eventually(lambda: psql(url, "select count(*) from pg_locks where not granted") == "1")
        desk.load("daily", "A.csv", ONE_DAY)
    assert nightly.wait(60) == 0
    assert psql(url, "select count(*) from volhouse.daily_prices") == "0"  # its own snapshot's


def test_too_many_connections_is_retried_and_a_wrong_password_is_not(url, desk):
    psql(url, f"create role crowded login password '{PASSWORD}' connection limit 0")
    with pytest.raises(TransientError, match="too many connections"):
        mirror_marts(Home(desk.home), url.replace("desk:", "crowded:"), Publish())
    with pytest.raises(VolhouseError, match="authentication failed") as refused:
        mirror_marts(Home(desk.home), url.replace(PASSWORD, "wrong"), Publish())
    assert not isinstance(refused.value, TransientError)


def test_the_users_views_are_mirrored_and_a_broken_one_is_only_emptied(url, desk):
    mirror_only(desk, url, "daily_prices")
    desk.write("home/tables/sectors.csv", "symbol,order,old\n1,2,x")
    desk.write("home/views/numbers.sql", "select symbol::integer as n from mart.daily_prices")
    desk.write("home/views/refused.sql", "select 1 as xmin")  # PostgreSQL keeps this name
    desk.load("daily", "1.csv", ONE_DAY)
    assert 'refused" was not mirrored' in desk.run("publish").err
    assert psql(url, TABLES) == "daily_prices desk_numbers desk_sectors"
    assert psql(url, "select * from volhouse.desk_sectors, volhouse.desk_numbers") == "1|2|x|1"

    desk.write("home/tables/sectors.csv", "symbol,order\n1,high")
    desk.load("daily", "A.csv", ONE_DAY)
    desk.run("publish")
    assert psql(url, "select * from volhouse.desk_sectors") == "1|high"
    assert psql(url, "select count(*) from volhouse.desk_numbers") == "0"
    assert_mirrored(desk, url, ["daily_prices"])


def test_a_mirror_that_fails_is_an_alert_until_it_works(url, desk):
    mirror_only(desk, url + "_missing", "alerts")
    desk.refuse("run")
    [(subject, message)] = desk.rows("select subject, message from mart.alerts")
    assert (subject, "does not exist" in message, PASSWORD in message) == ("mirror", True, False)
    mirror_only(desk, url, "alerts")
    desk.run("run")
    desk.run("status", "--check")
    assert psql(url, "select count(*) from volhouse.alerts") == "0"


def test_a_users_table_that_cannot_be_mirrored_is_an_alert_until_it_is(url, desk):
    mirror_only(desk, url, "alerts")
    desk.write("home/tables/long.csv", f"symbol,{'é' * 32}\nA,1")
    desk.write("home/tables/system.csv", "symbol,xmin\nA,1")
    desk.run("run")
    found = dict(desk.rows("select subject, message from mart.alerts where kind = 'not mirrored'"))
    assert "up to 63 bytes" in found["tables/long.csv"]
    assert "xmin" in found["tables/system.csv"]
    assert psql(url, "select count(*) from volhouse.alerts") == "2"
    assert desk.attempt("status", "--check").code == 1
    (desk.home / "tables" / "long.csv").unlink()
    desk.write("home/tables/system.csv", "symbol,x_min\nA,1")
    desk.run("publish")
    desk.run("status", "--check")
    assert psql(url, "select count(*) from volhouse.alerts") == "0"


def test_the_mirror_hangs_up_on_a_frozen_server(url):
    def freeze_and_ask():
        with transaction(url, timeout_seconds=1) as pg:
            backend = pg.info.backend_pid
            os.kill(backend, signal.SIGSTOP)
            try:
                pg.execute("select 1")
            finally:
                os.kill(backend, signal.SIGCONT)

    with pytest.raises(TransientError, match="no answer within 1 s"):
        within(30, freeze_and_ask)


def test_a_locked_or_slow_source_table_ends_the_wait_and_is_an_alert(url, desk):
    psql(url, "create table prices as select 'A' as symbol, current_date as date, 1 as close")
    entry = f'[[databases]]\nurl = "{url}"\nquery = "{{}}"\n'
    desk.configure(
        "[run]\nlock_timeout_seconds = 0\nquery_timeout_seconds = 2\n"
        + entry.format("select * from prices")
        + entry.format("select pg_sleep(600)")
    )
    with psycopg.connect(url) as blocker:
        blocker.execute("lock table prices")
        error = within(60, lambda: desk.refuse("run"))
    assert "a table is locked" in error
    assert "no answer within 2 s" in error
    assert desk.column("select distinct kind from mart.alerts order by 1") == [
        "failed run",
        "refused file",
    ]
    sleeping = "select count(*) from pg_stat_activity where wait_event = 'PgSleep'"
    eventually(lambda: psql(url, sleeping) == "0", 20)


def test_the_templates_databases_and_the_dashboards_alerts_work(server, desk):
    """The template's examples, with this server's port, and its password in PGPASSWORD."""
    template = re.sub(r"(?m)^# (?=\w+ = |\[)", "", SETTINGS_TEMPLATE.read_text())
    examples = tomllib.loads(template)
    host = server.partition("@")[2]
    [source], mirror = examples["databases"], examples["publish"]["postgres_url"]
    for example in (source["url"], mirror):
        role, name = re.fullmatch(r"postgresql://(\w+)@localhost/(\w+)", example).groups()
        psql(f"{server}/postgres", f"create role {role} login superuser password '{PASSWORD}'")
        psql(f"{server}/postgres", f"create database {name}")
    psql(
        f"{server}/market",
        "create table prices as select 'S' || n as symbol, current_date - 9 as date, 1 as close "
        "from generate_series(1, 7) as n",
    )
    desk.configure(
        f'[run]\nstudies = []\n[[databases]]\nurl = "{source["url"]}"\nquery = "{source["query"]}"'
        f'\n[publish]\npostgres_url = "{mirror}"\npostgres_views = ["alerts"]'.replace(
            "localhost", host
        )
    )
    with mock.patch.dict(os.environ, PGPASSWORD=PASSWORD):
        assert "7 loaded" in desk.run("run").out
    dashboard = tomllib.loads((ROOT / "dashboards" / "superset" / "dashboard.toml").read_text())
    query = re.sub(
        "(from|join) alerts", r"\1 volhouse.alerts", dashboard["datasets"]["open_alerts"]["sql"]
    )
    [line] = psql(f"{server}/risk", query).splitlines()
    assert line.startswith("late data|symbol|7|1|S1, S2, S3, S4, S5|The last price")
