"""The PostgreSQL mirror of 48 real stocks and a book of them: whole, and after one more day.

It is measured for the everyday views that docs/bi-tools.md lists, and for all. The server has its
default settings.
"""

import re
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psycopg

from measure import VOLHOUSE, Row, Usage, command, duration, median_of, reference_data, within
from postgres_server import running_postgres
from volhouse.warehouse.query.access import open_snapshot
from volhouse.warehouse.settings.home import Home

MANUAL = Path(__file__).parents[1] / "docs" / "bi-tools.md"


class Mirrored(NamedTuple):
    usage: Usage
    n_rows: int  # that it wrote


def everyday_views() -> list[str]:
    [block] = re.findall(r"```toml\n(\[publish\].*?)```", MANUAL.read_text("utf-8"), re.S)
    return list(tomllib.loads(block)["publish"]["postgres_views"])


def mirror(home: Path, url: str, schema: str, views: list[str]) -> Mirrored:
    """Publish into a schema, then do what the server does by itself between two nights."""
    settings = f'[publish]\npostgres_schema = "{schema}"\npostgres_views = {views}'
    Home(home).settings.write_text(settings)
    usage = command(VOLHOUSE, "--home", home, "publish", "--postgres", url)
    with psycopg.connect(url, autocommit=True) as pg:
        pg.execute("vacuum")
        pg.execute("checkpoint")
        return Mirrored(usage, rows_written(home, pg, schema, views))


def rows_written(home: Path, pg: psycopg.Connection, schema: str, views: list[str]) -> int:
    """Count the rows of the last publish. Each table must be as long as its view."""
    # Each publish writes the schema's comment, in the transaction that writes the rows.
    [(transaction,)] = pg.execute(
        "select xmin::text from pg_description where objoid = %s::regnamespace", [schema]
    )
    total = 0
    with open_snapshot(Home(home)) as db:
        every = db.sql("select view_name from duckdb_views() where schema_name = 'mart'").fetchall()
        for view in views or [name for (name,) in every]:
            [(n_rows, n_written)] = pg.execute(
                f"select count(*), count(*) filter (where xmin = %s::xid) from {schema}.{view}",
                [transaction],
            )
            assert [(n_rows,)] == db.sql(f"select count(*) from mart.{view}").fetchall(), view
            total += n_written
    return total


def load(home: Path, kind: str, rows: pd.DataFrame, name: str) -> None:
    file = home.with_name(f"{name}.csv")
    rows.to_csv(file, index=False)
    command(VOLHOUSE, "--home", home, "ingest", kind, file)


def run() -> Iterator[Row]:
    stocks = pd.read_csv(reference_data() / "panel" / "stocks.csv.gz", dtype=str)
    is_last = stocks["date"] == stocks["date"].max()
    book = stocks[is_last][["symbol"]].assign(date="2020-01-02", value=1_000_000)
    lists = {"everyday": everyday_views(), "everything": []}
    with tempfile.TemporaryDirectory() as folder, running_postgres() as server:
        home, url = Path(folder) / "home", f"{server}/postgres"
        load(home, "positions", book, "book")
        rounds = []
        for name, prices in (("history", stocks[~is_last]), ("day", stocks[is_last])):
            load(home, "daily", prices, name)
            command(VOLHOUSE, "--home", home, "run")
            rounds.append([mirror(home, url, schema, views) for schema, views in lists.items()])
        bare = median_of(3, lambda: command(VOLHOUSE, "--home", home, "publish"))
    (whole, whole_of_all), (night, night_of_all) = rounds

    work = f"The {len(lists['everyday'])} everyday views after one more day, {share(night, whole)}"
    yield within(work, night.usage.seconds, "their whole", whole.usage.seconds, 0.1)
    of_all = whole_of_all.usage.seconds
    yield within("The same", night.usage.seconds, "the whole of all views", of_all, 0.1)
    yield Row("Of which `publish` with no mirror", duration(bare.seconds))
    yield Row(
        f"All views after one more day, {share(night_of_all, whole_of_all)}",
        duration(night_of_all.usage.seconds),
        peer=f"their whole {duration(of_all)}",
        ratio=f"{night_of_all.usage.seconds / of_all:.3g}× the time",
    )
    peak = whole_of_all.usage.gigabytes
    yield Row("Peak memory of their whole", f"{peak:.2f} GB", target="under 2 GB", met=peak < 2)


def share(night: Mirrored, whole: Mirrored) -> str:
    return f"writing {night.n_rows / whole.n_rows:.1%} of {whole.n_rows / 1e6:.1f} million rows"
