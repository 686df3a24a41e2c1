"""Querying the snapshot, and writing results out. Imports DuckDB."""

from .._export import printable, table_text, write_csv, write_json, write_parquet, write_table
from .._position_warnings import position_warnings
from .._reader import engine, open_snapshot, query, reading_fault
from .._sqltext import among, listed, literal
from .._stray_settings import stray_settings
