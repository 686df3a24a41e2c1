import re
import shutil

import duckdb
import pytest

from support import ROOT, Desk, garch_returns, prices
from volhouse.warehouse.settings.schema import Settings
from volhouse.warehouse.settings.validation import read_toml
from volhouse.warehouse.store import compaction, migrations, views


def test_a_newer_store_is_refused_and_left_alone(desk):
    store = desk.home / "store" / "volhouse.duckdb"
    with duckdb.connect(store) as db:
        db.execute("insert into meta.migrations values (99, 'future')")
    before = store.read_bytes()
    assert re.search("has format 99, from a newer volhouse.*Upgrade", desk.refuse("run"))
    assert store.read_bytes() == before


def test_a_later_migration_and_changed_views_are_applied_on_opening(desk, monkeypatch):
    desk.load("daily", "A.csv", prices(garch_returns(0, 400)))
    desk.run("run", "daily")
    sql = shutil.copytree(ROOT / "sql", desk.folder / "sql")
    (sql / "migrations/store/9999_notes.sql").write_text(
        "create table meta.notes as select 7 as n;"
    )
    (sql / "mart/a_first.sql").write_text(
        "-- One row.\nselect count(*) as n_obs from mart.forecast_accuracy"
    )
    for module in (migrations, views):
        monkeypatch.setattr(module, "SQL", sql)
    desk.run("init")
    assert desk.rows("from meta.notes, mart.a_first") == [(7, 10)]
    latest = desk.rows("from meta.migrations order by version")[-1]
    assert latest == (len(list((sql / "migrations/store").iterdir())), "notes")


def test_every_mart_view_states_its_grain_and_every_column_its_meaning(desk):
    views = desk.rows("select view_name, comment from duckdb_views() where schema_name = 'mart'")
    assert len(views) == len(list((ROOT / "sql" / "mart").iterdir()))
    for view, comment in views:
        assert comment.startswith("One row"), view
        assert desk.rows(f"from mart.{view}") == []
    assert desk.rows("from duckdb_columns() where schema_name = 'mart' and comment is null") == []


def test_init_writes_settings_that_are_valid_when_switched_on(tmp_path):
    desk = Desk(tmp_path)
    desk.run("init")
    path = desk.home / "volhouse.toml"
    assert read_toml(path, Settings) == Settings()
    text = path.read_text()
    desk.configure(re.sub(r"(?m)^# (?=\w+ = |\[)", "", text))
    settings = read_toml(path, Settings)
    assert (settings.daily, settings.run.studies) == (Settings().daily, Settings().run.studies)
    for section in (
        *vars(settings).values(),
        settings.symbols["IF"],
        settings.markets["CFFEX"],
        *settings.alerts.limits,
    ):
        assert all(
            f"# {name} = " in text or f".{name}]]" in text
            for name in getattr(section, "__dict__", ())
        )
    assert "kept" in desk.run("init").out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[daily]\nhorizon = 5", "daily.horizon is not a setting. Did you mean horizon_days?"),
        ("[dialy]", "dialy is not a setting. Did you mean daily?"),
        ("[daily]\ndepth = true", "daily.depth must be a whole number"),
        ("[backtest]\nhorizons = [1, 0]", "backtest.horizons[1] must be from 1 to 504"),
        ("[intraday]\nar_order = 11", 'intraday.ar_order must be from 0 to 10 or "auto"'),
        ('[symbols.X]\nwindow = "9-5"', "symbols.X.window must be hours"),
        ('[dependence]\npairs = ["A", "B"]', "dependence.pairs[0] must be a list of 2"),
        ('[markets.M]\ntimezone = "UTC"', "markets.M.sessions must be given"),
        ("[run\n", "line 1"),
    ],
)
def test_a_wrong_setting_is_an_error_that_names_it(desk, text, message):
    desk.configure(text)
    error = desk.refuse("run")
    assert message in error
    assert "volhouse.toml" in error


def test_settings_saved_by_notepad(desk):
    desk.write("home/volhouse.toml", '[run]\r\nstudies = ["daily"]'.encode("utf-16"))
    assert desk.run("run").out == "daily: nothing to fit\n"


def test_a_run_warns_of_settings_for_a_symbol_that_does_not_exist(desk):
    desk.configure("[symbols.AAPL]\nwindow_days = 500\n[symbols.msft]\n[symbols.ZZZ]")
    for symbol in ("AAPL", "MSFT"):
        desk.load("daily", f"{symbol}.csv", "date,close\n2024-01-02,1")
    warnings = [line for line in desk.run("run").err.splitlines() if "has settings for" in line]
    assert [line.split("has settings for ")[1] for line in warnings] == [
        "msft, but no such symbol is loaded. Did you mean MSFT?",
        "ZZZ, but no such symbol is loaded.",
    ]


def test_a_store_that_is_mostly_free_shrinks_and_keeps_all_it_holds(desk, monkeypatch):
    desk.write("home/tables/sectors.csv", "symbol,sector\nA,mining")
    desk.write(
        "home/views/mine.sql", "-- Mine.\nfrom mart.outlook join desk.sectors using (symbol)"
    )
    desk.load("daily", "A.csv", prices(garch_returns(0, 300)))
    desk.run("run", "outlook")
    with duckdb.connect(desk.home / "store" / "volhouse.duckdb") as db:
        db.execute("create table filler as select random() from range(8000000); checkpoint")
        db.execute("create table last as select random() from range(1500000); checkpoint")
        db.execute("drop table filler")
    queries = (
        "from desk.mine order by all",
        "from mart.risk_history order by all",
        "from mart.issued_risk order by all",
        "select table_name, column_name, comment, is_nullable from duckdb_columns() order by all",
        "select view_name, comment from duckdb_views() where not internal order by all",
        "select table_name, comment, sql from duckdb_tables() order by all",
    )
    desk.run("publish")
    before, size = [desk.rows(query) for query in queries], desk.snapshot.stat().st_size
    monkeypatch.setattr(compaction, "LEAST_FREE_BYTES", 0)
    desk.run("publish")
    assert desk.snapshot.stat().st_size < size / 2
    assert [desk.rows(query) for query in queries] == before
    desk.load("daily", "A.csv", prices(garch_returns(0, 301)))
    desk.run("run", "outlook")
    assert desk.value("select count(distinct origin_date) from mart.issued_risk") == 2
