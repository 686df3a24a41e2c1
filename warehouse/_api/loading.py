"""Loading files and taking them out again. Imports Arrow and pandas."""

from .._loading.inbox import load_ready_files
from .._loading.ingest import File, check_options, dry_run, forget_refusal, ingest, record_refusal
from .._loading.removal import (
    remove_loads,
    remove_pair,
    remove_portfolio,
    remove_refusal,
    remove_symbols,
)
from .._markets import check_zone, find_market
from .._reading.table import Table
