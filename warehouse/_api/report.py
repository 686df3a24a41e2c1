"""The HTML report. Imports NumPy and Jinja."""

from .._report.page import render
