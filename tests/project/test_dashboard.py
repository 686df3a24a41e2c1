"""`make superset` tries the dashboard in Superset itself. These are the quick checks."""

import json
import re
import runpy
import tomllib
import zipfile

from support import ROOT

FOLDER = ROOT / "dashboards" / "superset"
BUNDLE = runpy.run_path(str(FOLDER / "bundle.py"))
DATASETS = BUNDLE["SPEC"]["datasets"]


def test_the_zip_is_up_to_date(tmp_path):
    BUNDLE["write_bundle"](tmp_path / "new.zip")
    with (
        zipfile.ZipFile(tmp_path / "new.zip") as new,
        zipfile.ZipFile(FOLDER / "volhouse.zip") as old,
    ):
        contents = [{name: one.read(name) for name in one.namelist()} for one in (new, old)]
    assert contents[0] == contents[1], "run `make docs`"


def test_each_dataset_has_the_columns_that_it_lists(desk, subtests):
    for name, spec in DATASETS.items():
        with subtests.test(name):
            sql = re.sub(r"\b(from|join) (?!the|\()", r"\1 mart.", spec["sql"])
            found = desk.column(f"describe {sql.replace('to_char', 'strftime')}")
            listed = [
                column for key in ("texts", "numbers", "dates") for column in spec.get(key, [])
            ]
            assert sorted(found) == sorted(listed)


def test_a_tab_that_is_left_out_takes_its_charts_and_its_filter_along(tmp_path):
    BUNDLE["write_bundle"](tmp_path / "less.zip", without=["Portfolios", "Session", "Models"])
    with zipfile.ZipFile(tmp_path / "less.zip") as archive:
        texts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert sum("/charts/" in name for name in texts) == 5
    assert not re.search("(?i)portfolio|leaderboard|session", "".join(texts.values()))
    defined = {json.loads(text).get("uuid") for text in texts.values()}
    assert set(re.findall(r'(?i)uuid": "(.*?)"', "".join(texts.values()))) <= defined


def test_the_everyday_views_exist_and_include_the_dashboards(desk):
    manual = (ROOT / "docs" / "bi-tools.md").read_text("utf-8")
    [block] = re.findall(r"```toml\n(\[publish\].*?)```", manual, re.S)
    everyday = set(tomllib.loads(block)["publish"]["postgres_views"])
    views = set(desk.column("select view_name from duckdb_views() where schema_name = 'mart'"))
    queries = " ".join(spec["sql"] for spec in DATASETS.values())
    read = views.intersection(re.findall(r"\b(?:from|join) (\w+)", queries))
    assert {"alerts", "outlook"} <= read <= everyday <= views
