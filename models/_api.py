"""What the studies may import from the models. It is not public."""

from ._cointegration import johansen
from ._combination import MEMORY, combine
from ._compiled import Array
from ._confidence_set import confidence_set_p_values
from ._contenders import Contender, built_in_models
from ._copulas.families import FAMILIES, Dependence, Sample, dependence
from ._copulas.fit import dynamic_path, fit_dynamic, fit_static, instability, static_value
from ._copulas.fit_joe_clayton import fit_joe_clayton
from ._diagnostics import arch_lm, correlogram, describe_returns, describe_volume, unit_root
from ._estimate import Estimate, Statistic, failure
from ._garch.fit import why_unfit
from ._hedging import hedges, least_squares_hedges, multi_day_hedges
from ._history import Dates, History, dates_of, history_of
from ._house.features import DRIVER
from ._house.features import INPUTS as HOUSE_INPUTS
from ._house.outlook import house_margins, house_walk
from ._house.regression import FIRST_ORIGIN
from ._in_sample import in_sample
from ._intraday import fit_month
from ._margins import Order, fit_margin
from ._plausibility import plausible_range
from ._portfolio.book import LONGEST_SILENCE_DAYS, Book, Holdings, Position, Series, lay_out
from ._portfolio.latest import break_down, worst_replays
from ._portfolio.tails import BOOK_BASELINES, BookRisk, house_risk
from ._portfolio.target import as_correlations
from ._portfolio.walk import TARGET_DAYS, WINDOW_DAYS, volatilities_of, walk_days
from ._risk import BASELINES, CONFIDENCE_LEVELS, RISK_HORIZONS, SIDES, Risk
from ._schedule import Schedule
from ._simulate import simulate_tar
from ._walk import Forecasts, State, checked, walk_forward
