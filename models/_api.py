"""What the studies may import from the models. It is not public."""

from ._compiled import Array
from ._confidence_set import confidence_set_p_values
from ._contest import CONFIDENCE_LEVELS, Forecasts, in_sample, walk_forward
from ._copulas.families import FAMILIES, Sample, dependence
from ._copulas.fit import dynamic_path, fit_dynamic, fit_static, static_value
from ._diagnostics import arch_lm, describe_returns, describe_volume, unit_root
from ._estimate import Estimate, Statistic
from ._forecasters import Contender
from ._forecasters.base import History
from ._forecasters.combination import combine
from ._garch.fit import why_unfit
from ._hedging import walk_forward_hedges
from ._intraday import fit_month
from ._margins import Order, fit_margin, johansen
from ._simulate import simulate_tar
