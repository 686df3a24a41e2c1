"""Numerics: arrays in, frozen results out. Only the names below are public."""

from volhouse.models._estimate import Estimate
from volhouse.models._forecasters.base import Forecaster, History
from volhouse.models._garch.fit import GarchFit, fit_garch

__all__ = ["Estimate", "Forecaster", "GarchFit", "History", "fit_garch"]
