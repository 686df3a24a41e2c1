"""House forecasts that are made on the spot, where the stored ones cannot serve."""

from collections.abc import Sequence

import numpy as np

from volhouse.flows.engine.contract import Subject
from volhouse.flows.engine.scope import Scope
from volhouse.flows.studies.house_rows import as_stored
from volhouse.models.history import Dates
from volhouse.models.house.outlook import house_volatilities
from volhouse.models.house.regression import FIRST_ORIGIN
from volhouse.models.numerics.compiled import Array
from volhouse.warehouse.store.connection import Store

from .drivers import DRIVERS, house_history
from .series import DAILY_SERIES


def fresh_forecasts(
    store: Store, symbols: Sequence[str], scope: Scope
) -> dict[str, tuple[Dates, dict[int, Array]]]:
    """For each symbol with enough returns, its origins and its daily volatilities by horizon."""
    subjects, found = [Subject("symbol", symbol) for symbol in symbols], {}
    inputs = (item.read(store, subjects, scope) for item in (DAILY_SERIES, DRIVERS))
    for symbol, series, drivers in zip(symbols, *inputs, strict=True):
        if len(series.dates) > FIRST_ORIGIN:
            with np.errstate(all="ignore"):
                made = house_volatilities(house_history(series, drivers), series.days_per_year)
            yearly = np.sqrt(series.days_per_year)
            found[symbol] = (
                series.dates,
                {h: as_stored(yearly * x) / yearly for h, x in made.items()},
            )
    return found
