"""The models that enter the walk-forward, as the settings choose them, and what each reads."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from volhouse.flows.engine.checks import custom_sources
from volhouse.flows.engine.contract import Input, Subject
from volhouse.flows.engine.scope import Scope
from volhouse.models.daily.catalog import Contender, built_in_models
from volhouse.models.daily.risk import BASELINES
from volhouse.models.history import Dates, History
from volhouse.models.numerics.compiled import Array
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.settings.schema import Settings
from volhouse.warehouse.store.connection import Store
from volhouse.warehouse.store.rows import Columns

from .series import DailySeries, closes_of

COMBINATION = "combination"
HOUSE = "house"
# Models that have a stage of their own. A user's model may bear the name of any but the first,
# and then takes its place.
_NOT_FORECASTERS = {COMBINATION, HOUSE, *BASELINES}
# Jobs of the backtest that are not a contender's.
_RESERVED = {COMBINATION, "confidence_set", "targets"}
_OTHER_CLOSE = "close:"


class Entrant(NamedTuple):
    contender: Contender
    required_inputs: tuple[str, ...]
    optional_inputs: tuple[str, ...]

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*self.required_inputs, *self.optional_inputs)


class Lineup(NamedTuple):
    """The entrants; the chosen models that have a stage of their own; and the closes of the other
    symbols that the entrants ask for.
    """

    entrants: list[Entrant]
    other_models: set[str]
    other_closes: Mapping[str, Columns]

    def for_series(self, series: DailySeries) -> list[tuple[Contender, History]]:
        """Each contender whose required inputs the symbol has, with what it reads."""
        series = self._with_other_closes(series)
        known = series.inputs.keys()
        return [
            (entrant.contender, series.history(entrant.inputs))
            for entrant in self.entrants
            if known >= set(entrant.required_inputs)
        ]

    def all_that_is_read(self, series: DailySeries) -> History:
        inputs = {name for entrant in self.entrants for name in entrant.inputs}
        return self._with_other_closes(series).history(sorted(inputs))

    def _with_other_closes(self, series: DailySeries) -> DailySeries:
        inputs = dict(series.columns)
        for symbol, closes in self.other_closes.items():
            inputs[_OTHER_CLOSE + symbol] = _last_close_before(series.dates, closes)
        return series._replace(columns=inputs)


def _last_close_before(dates: Dates, closes: Columns) -> Array:
    """Another market may close later, so its close of the same date could be the future."""
    n_earlier = np.searchsorted(closes["trade_date"], dates)
    return np.append(np.nan, closes["price"])[n_earlier]


def other_models(settings: Settings) -> set[str]:
    """The chosen models that have a stage of their own."""
    backtest, names = settings.backtest, _NOT_FORECASTERS
    if backtest.models is not None:
        names = names & {*backtest.models, *backtest.extra_models}
    return names - backtest.custom_models.keys()


def _entrants(store: Store) -> list[Entrant]:
    backtest, built_in, sources = store.settings.backtest, built_in_models(), custom_sources(store)
    by_default = {name for name, entry in built_in.items() if entry.by_default}
    # A user's model may bear the name of one that runs only on request, and then takes its place.
    if clashes := sources.keys() & {*by_default, *_RESERVED}:
        raise VolhouseError(
            f"backtest.custom_models.{min(clashes)} takes a built-in name. Rename it."
        )
    chosen = {"models": backtest.models or (), "extra_models": backtest.extra_models}
    for setting, named in chosen.items():
        if unknown := set(named) - {*built_in, *_NOT_FORECASTERS}:
            raise VolhouseError(
                f"{store.home.settings}: backtest.{setting} names {min(unknown)}. Choose among "
                f"{', '.join(sorted({*built_in, *_NOT_FORECASTERS}))}."
            )
    names = set(by_default if backtest.models is None else backtest.models)
    names = names.union(backtest.extra_models) - _NOT_FORECASTERS
    if backtest.egarch:
        names.add("egarch")
    depth = store.settings.daily.depth
    return [
        _entrant(Contender(name, depth, sources.get(name))) for name in sorted({*names, *sources})
    ]


@lru_cache
def _entrant(contender: Contender) -> Entrant:
    try:
        model = contender.build()
    except Exception:  # its job meets the same error, and records it as a failed fit
        return Entrant(contender, (), ())
    return Entrant(contender, tuple(model.required_inputs), tuple(model.optional_inputs))


def _other_symbols(store: Store) -> list[str]:
    inputs = {name for entrant in _entrants(store) for name in entrant.inputs}
    return sorted(
        name.removeprefix(_OTHER_CLOSE) for name in inputs if name.startswith(_OTHER_CLOSE)
    )


def _check_inputs(store: Store, entrants: list[Entrant]) -> None:
    known = store.column("describe core.daily_inputs")[3:]
    for entrant in entrants:
        for name in entrant.inputs:
            if name not in known and not name.startswith(_OTHER_CLOSE):
                raise VolhouseError(
                    f"The model {entrant.contender.name} asks for the input {name!r}. Choose "
                    f"among {', '.join(known)} and {_OTHER_CLOSE}SYMBOL."
                )


def _read(store: Store, subjects: Sequence[Subject], scope: Scope) -> list[Lineup]:
    entrants = _entrants(store)
    _check_inputs(store, entrants)
    others = other_models(store.settings)
    return [Lineup(entrants, others, closes_of(store, _other_symbols(store)))] * len(subjects)


LINEUP = Input(
    "lineup",
    _read,
    other_symbols=_other_symbols,
    other_state=lambda store: list(custom_sources(store).values()),
)
