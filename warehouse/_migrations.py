"""Bringing a database to the current format, one numbered file and one transaction at a time."""

from pathlib import Path

from duckdb import CatalogException, DuckDBPyConnection

from volhouse import __version__

from ._errors import VolhouseError
from ._sqltext import SQL, literal


def migration_files(database: str) -> list[Path]:
    """`database` is "store" or "tape". The format's version is the number of files applied."""
    return sorted((SQL / "migrations" / database).glob("*.sql"))


def pending(connection: DuckDBPyConnection, database: str, path: Path) -> list[Path]:
    """The migrations that the connection's default database lacks. Refuses a newer format."""
    try:
        [(version,)] = connection.execute("select max(version) from meta.migrations").fetchall()
    except CatalogException:
        version = 0
    files = migration_files(database)
    if version > len(files):
        raise VolhouseError(
            f"{path} has format {version}, from a newer volhouse; this one ({__version__}) reads "
            f"up to format {len(files)}. Upgrade volhouse. Nothing was changed."
        )
    return files[version:]


def migrate(connection: DuckDBPyConnection, files: list[Path]) -> None:
    for file in files:
        version, _, name = file.stem.partition("_")
        connection.execute(
            f"""begin;
            create schema if not exists meta;
            create table if not exists meta.migrations (version integer, name varchar);
            {file.read_text(encoding="utf-8")}
            insert into meta.migrations values ({int(version)}, {literal(name)});
            commit;"""
        )
