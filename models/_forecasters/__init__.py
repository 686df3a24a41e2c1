"""The daily volatility models, by name."""

import sys
import types
from dataclasses import dataclass

from .absolute_rls import AbsoluteLeastSquares
from .base import Forecaster
from .egarch import Egarch
from .garch import Garch
from .har import Har
from .least_squares import LeastSquares
from .moving_average import RISKMETRICS_DECAY, MovingAverage


@dataclass(frozen=True)
class Contender:
    """A model as plain data, which can be fingerprinted and sent to any worker.

    `source` is the text of a user's file that defines one Forecaster.
    """

    name: str
    depth: int
    source: str | None = None

    def build(self, detailed: bool = False) -> Forecaster:
        if self.source is not None:
            return _from_source(self.name, self.source)
        if self.name.startswith("std_"):
            return MovingAverage(int(self.name.removeprefix("std_")))
        built_in: dict[str, Forecaster] = {
            "ewma": MovingAverage(self.depth + 1, RISKMETRICS_DECAY),
            "garch_normal": Garch(detailed=detailed),
            "garch_ged": Garch(dist="ged", detailed=detailed),
            "rls": LeastSquares(self.depth, detailed=detailed),
            "grls": LeastSquares(self.depth, terms=3, detailed=detailed),
            "gjr_skewt": Garch("gjr", "skewt", detailed=detailed),
            "garch_volume": Garch(uses_volume=True, detailed=detailed),
            "arls": AbsoluteLeastSquares(self.depth, detailed=detailed),
            "har": Har(),
            "egarch": Egarch(),
        }
        return built_in[self.name]


def _from_source(name: str, source: str) -> Forecaster:
    module = sys.modules[f"_volhouse_{name}"] = types.ModuleType(f"_volhouse_{name}")
    exec(compile(source, f"<model {name}>", "exec"), vars(module))
    classes = [
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, Forecaster)
        and value.__module__ == module.__name__
    ]
    if len(classes) != 1:
        raise ValueError(f"the file must define one subclass of Forecaster, not {len(classes)}")
    return classes[0]()
