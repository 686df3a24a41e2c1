"""Numerics: arrays in, frozen results out. Only the names below are public."""

from ._distribution import Distribution
from ._estimate import Estimate
from ._fit_garch import fit_garch
from ._forecaster import Forecaster
from ._garch.result import GarchFit
from ._history import History

__all__ = ["Distribution", "Estimate", "Forecaster", "GarchFit", "History", "fit_garch"]
