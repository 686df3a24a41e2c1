"""The morning's answer alone: each symbol's outlook and risk, the portfolios, and their record."""

from . import portfolio
from .house import OUTLOOK

STAGES = (OUTLOOK, *portfolio.STAGES)
