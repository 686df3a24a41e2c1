"""The HTML report. Imports matplotlib."""

from .._report.page import render
