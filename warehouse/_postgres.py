"""Mirroring the marts into a schema of PostgreSQL, in one transaction.

Tables are emptied with DELETE and refilled, never dropped or truncated: grants and dependent
views survive, and an open reader neither blocks the mirror nor sees half of it.
"""

import io
import re
from typing import Any, NamedTuple
from urllib.parse import unquote

import psycopg
import pyarrow.csv
from duckdb import DuckDBPyConnection
from psycopg.conninfo import conninfo_to_dict
from psycopg.sql import SQL, Composable, Identifier, Literal

from ._errors import PassingFault, VolhouseError
from ._home import Home
from ._reader import open_snapshot
from ._settings import Publish

_MARK = "Mirror of the volhouse marts. Each publish replaces the rows of its tables."
_TYPES = {
    "VARCHAR": "text",
    "BOOLEAN": "boolean",
    "TINYINT": "smallint",
    "SMALLINT": "smallint",
    "INTEGER": "integer",
    "BIGINT": "bigint",
    "DOUBLE": "double precision",
    "DATE": "date",
    "TIME": "time without time zone",
    "TIMESTAMP": "timestamp without time zone",
}


class _Column(NamedTuple):
    name: str
    kind: str
    comment: str


def mirror_marts(home: Home, url: str, settings: Publish) -> str:
    """Returns what was mirrored, in words. No message holds the URL's password."""
    with open_snapshot(home) as db:
        views = dict(
            db.execute(
                "select view_name, comment from duckdb_views() "
                "where schema_name = 'mart' order by 1"
            ).fetchall()
        )
        for name in set(settings.postgres_views) - views.keys():
            raise VolhouseError(f"publish.postgres_views names {name}, which is not a mart view.")
        chosen = settings.postgres_views or list(views)
        try:
            with psycopg.connect(**_parameters(url)) as pg:
                _claim_schema(pg, settings.postgres_schema)
                for name in chosen:
                    _mirror(db, pg, settings.postgres_schema, name, views[name])
        except psycopg.Error as error:
            cause = _without_secrets(" ".join(str(error).split()), url)
            is_passing = isinstance(error, psycopg.OperationalError) and "FATAL" not in cause
            raise (PassingFault if is_passing else VolhouseError)(
                f"PostgreSQL was left as it was: {cause} Check the URL, the server and the "
                "role's rights, then run `volhouse publish` again."
            ) from None
    return f"{len(chosen)} views into the PostgreSQL schema {settings.postgres_schema}"


def _parameters(url: str) -> dict[str, Any]:
    url = re.sub(r"^(postgres(ql)?)\+\w+://", r"\1://", url)
    # With a bare @ or / in it, part of the password would be taken for the host's name.
    is_sound = re.fullmatch(r"postgres(ql)?://([^@/]*@)?[^@/]*(/[^@?]*)?(\?.*)?", url)
    try:
        parameters = conninfo_to_dict(url) if is_sound else None
    except psycopg.Error:
        parameters = None
    if parameters is None:
        raise VolhouseError(
            "The PostgreSQL URL is malformed. Write postgresql://USER@HOST:PORT/DATABASE, and "
            "keep the password in PGPASSWORD or ~/.pgpass, or else percent-encode it."
        )
    # COPY reads its bytes in the client's encoding, which would default to the server's.
    defaults = {"connect_timeout": 15, "application_name": "volhouse"}
    return defaults | parameters | {"client_encoding": "UTF8"}


def _without_secrets(text: str, url: str) -> str:
    secrets = re.findall(r"://[^:/@]*:([^@]+)@", url) + re.findall(r"password=([^&]+)", url)
    for secret in secrets:
        text = text.replace(secret, "***").replace(unquote(secret), "***")
    return text


def _claim_schema(pg: psycopg.Connection, schema: str) -> None:
    pg.execute("set local lock_timeout = '60s'")
    pg.execute("select pg_advisory_xact_lock(hashtext(%s))", [f"volhouse {schema}"])
    found = pg.execute(
        """select obj_description(oid, 'pg_namespace'),
            exists (select from pg_class where relnamespace = pg_namespace.oid)
        from pg_namespace where nspname = %s""",
        [schema],
    ).fetchone()
    if found is None:
        pg.execute(SQL("create schema {}").format(Identifier(schema)))
    elif found[0] == _MARK:
        return
    elif found[1]:
        raise VolhouseError(
            f"The PostgreSQL schema {schema} holds tables that volhouse did not make. Name "
            "another in publish.postgres_schema of volhouse.toml."
        )
    pg.execute(SQL("comment on schema {} is {}").format(Identifier(schema), Literal(_MARK)))


def _mirror(
    db: DuckDBPyConnection, pg: psycopg.Connection, schema: str, view: str, comment: str
) -> None:
    def run(template: str, *parts: Composable) -> None:
        pg.execute(SQL(template).format(table, *parts))

    table = Identifier(schema, view)
    columns = [
        _Column(name, _TYPES[kind], text)
        for name, kind, text in db.execute(
            f"""select column_name, data_type, comment from duckdb_columns()
            where schema_name = 'mart' and table_name = '{view}' order by column_index"""
        ).fetchall()
    ]
    run("create table if not exists {} ()")
    run("delete from {}")
    run("comment on table {} is {}", Literal(comment))
    present = pg.execute(
        """select column_name, data_type from information_schema.columns
        where table_schema = %s and table_name = %s""",
        [schema, view],
    ).fetchall()
    for name, kind, text in columns:
        if name not in dict(present):
            run("alter table {} add column {} {}", Identifier(name), SQL(kind))
        elif (name, kind) not in present:
            run("alter table {} alter column {} type {} using null", Identifier(name), SQL(kind))
        run("comment on column {}.{} is {}", Identifier(name), Literal(text))

    names = SQL(", ").join(Identifier(column.name) for column in columns)
    with pg.cursor().copy(SQL("copy {} ({}) from stdin (format csv)").format(table, names)) as copy:
        for batch in db.execute(f"from mart.{view}").to_arrow_reader(100_000):
            buffer = io.BytesIO()
            pyarrow.csv.write_csv(batch, buffer, pyarrow.csv.WriteOptions(include_header=False))
            copy.write(buffer.getvalue())
    run("analyze {}")
