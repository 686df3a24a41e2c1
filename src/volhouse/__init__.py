"""volhouse: a volatility warehouse. See also `volhouse.models` and `volhouse.flows`."""

import os as _os
import typing as _typing

if _typing.TYPE_CHECKING:
    from sqlalchemy import Engine

__version__ = "0.1.0"
__all__ = ["connect"]


def connect(home: str | _os.PathLike[str] | None = None) -> "Engine":
    """A read-only SQLAlchemy engine on the published snapshot.

    `home` defaults to VOLHOUSE_HOME, then ./volhouse-data. Each connection sees the snapshot
    that was current when it opened, and never blocks a run.
    """
    from volhouse.warehouse._api.basics import Home
    from volhouse.warehouse._api.reading import engine

    return engine(Home(home))
