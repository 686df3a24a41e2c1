"""The Prefect flows. Prefect is imported only when one of them is asked for."""

import typing as _typing

if _typing.TYPE_CHECKING:
    from .definitions import backtest, daily, dependence, intraday, nightly, portfolio

__all__ = ["backtest", "daily", "dependence", "intraday", "nightly", "portfolio"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import definitions

    return getattr(definitions, name)
