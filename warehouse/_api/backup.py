"""Backing up and restoring. Imports DuckDB."""

from .._backup import back_up
from .._restore import restore
