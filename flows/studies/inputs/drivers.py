"""The drivers that the user asked for, as they were known at each symbol's close."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from numpy.typing import NDArray

from volhouse.flows.engine.contract import Input, Subject
from volhouse.flows.engine.fingerprints import fingerprint
from volhouse.flows.engine.scope import Scope
from volhouse.models.history import Dates, History, history_of
from volhouse.models.house.features import DRIVER
from volhouse.models.house.features import INPUTS as HOUSE_INPUTS
from volhouse.models.numerics.compiled import Array
from volhouse.warehouse.settings.markets import find_market
from volhouse.warehouse.settings.schema import Settings
from volhouse.warehouse.store.connection import Store

from .market import market_symbols, markets_by_symbol
from .series import DailySeries, closes_of, last_known


@dataclass(frozen=True)
class Drivers:
    """The series that drive some symbols, each with the dates from which its values are known."""

    series: Mapping[str, tuple[Dates, Array]]
    _fingerprints: dict[date, str] = field(default_factory=dict)

    def on(self, dates: Dates) -> dict[str, Array]:
        """The values that were known on these dates, as extras of a history."""
        return {name: last_known(x, known, dates) for name, (known, x) in self.series.items()}

    def fingerprint_up_to(self, day: date) -> str:
        if day not in self._fingerprints:
            parts = []
            for name, (known_from, values) in self.series.items():
                is_known = known_from <= np.datetime64(day)
                parts.append((name, known_from[is_known], values[is_known]))
            self._fingerprints[day] = fingerprint(parts)
        return self._fingerprints[day]


def house_history(series: DailySeries, drivers: Drivers) -> History:
    """It has every input, known or not, so that its new days alone are read as they are here."""
    own = {name: series.columns[name] for name in HOUSE_INPUTS}
    return history_of(series.dates, series.returns, own | drivers.on(series.dates))


def _closes_no_later(
    dates: Dates, market: str | None, other: str | None, settings: Settings
) -> NDArray[np.bool_]:
    """On which dates `market` is known to close no later than `other`."""
    if market is None or other is None:
        return np.zeros(len(dates), bool)
    if market == other:
        return np.ones(len(dates), bool)
    days = dates.astype(np.int64)
    first, second = (find_market(name, settings).closing_times(days) for name in (market, other))
    return (first > 0) & (first <= second)


def _read(store: Store, subjects: Sequence[Subject], scope: Scope) -> list[Drivers]:
    settings = store.settings
    closes = closes_of(store, settings.all_drivers)
    markets = dict(store.rows("select symbol, market from core.symbols"))

    whole_markets, alike = markets_by_symbol(store), dict[object, Drivers]()

    def drivers_of(symbol: str) -> Drivers:
        """Symbols with the same drivers share one object."""
        names = [name for name in settings.drivers_of(symbol) if name in closes]
        whole = whole_markets.get(symbol)
        key = (*names, markets[symbol] if names else None, id(whole))
        if key not in alike:
            series = {}
            for name in names:
                dates = closes[name]["trade_date"]
                is_same_day = _closes_no_later(dates, markets[name], markets[symbol], settings)
                series[DRIVER + name] = (
                    dates + (~is_same_day).astype("m8[D]"),
                    closes[name]["price"],
                )
            if whole:
                series |= {name: (whole.known_from, x) for name, x in whole.features.items()}
            alike[key] = Drivers(series)
        return alike[key]

    return [drivers_of(subject.name) for subject in subjects]


DRIVERS = Input(
    "drivers",
    _read,
    other_symbols=lambda store: [*store.settings.all_drivers, *market_symbols(store)],
)
