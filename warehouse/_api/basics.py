"""Errors, folders, settings and outcomes. Imports only the standard library."""

from .. import _progress as progress
from .._errors import PassingFault, VolhouseError, is_ctrl_c, unknown_symbol
from .._home import Home
from .._notes import read_notes
from .._outcomes import FileOutcome, StudyOutcome
from .._read_options import read_options
from .._settings import (
    SETTINGS_TEMPLATE,
    Kind,
    ReadOptions,
    Run,
    Settings,
    Stamp,
    Study,
    load_settings,
)
