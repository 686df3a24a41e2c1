"""Numerics: arrays in, frozen results out. Only the names below are public."""

from ._estimate import Estimate
from ._forecasters.base import Forecaster, History
from ._garch.fit import GarchFit, fit_garch

__all__ = ["Estimate", "Forecaster", "GarchFit", "History", "fit_garch"]
