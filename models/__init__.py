"""Numerics: arrays in, frozen results out. Only the names below are public."""

from ._distribution import Distribution
from ._estimate import Estimate
from ._forecaster import Forecaster
from ._garch.fit import GarchFit, fit_garch
from ._history import History

__all__ = ["Distribution", "Estimate", "Forecaster", "GarchFit", "History", "fit_garch"]
