"""What volhouse.toml may hold. `volhouse.toml` beside this file describes each setting."""

from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Annotated, Literal, get_args

from .home import Home
from .portfolios import Portfolios
from .read_options import Kind, Quote, ReadOptions
from .validation import between, length, matching, one_of, read_toml

SETTINGS_TEMPLATE = Path(__file__).with_name("volhouse.toml")

Study = Literal["daily", "intraday", "dependence", "backtest", "portfolio", "outlook"]

_CLOCK = r"([01]\d|2[0-3]):[0-5]\d"
Hours = Annotated[str, matching(rf"{_CLOCK}-({_CLOCK}|24:00)", 'hours such as "09:00-13:30"')]
Name = Annotated[str, matching(r"[a-z][a-z0-9_]{0,62}", "a name of a-z, 0-9 and _")]
Horizon = Annotated[int, between(1, 504)]
DaysPerYear = Annotated[int, between(1, 366)]
ArOrder = Annotated[int, between(0, 10)] | Literal["auto"]
ArmaOrder = tuple[Annotated[int, between(0, 3)], Annotated[int, between(0, 3)]]
Confidence = Annotated[float, one_of(0.95, 0.975, 0.99)]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


@dataclass(frozen=True)
class Run:
    studies: tuple[Study, ...] = get_args(Study)[:-1]  # the others include the outlook
    workers: Annotated[int, between(0, 4096)] = 0
    dask_scheduler: str | None = None
    lock_timeout_seconds: Annotated[float, between(0, 86400)] = 30
    query_timeout_seconds: Annotated[float, between(0.1, 604800)] = 600
    memory_limit_gb: Annotated[float, between(0.25, 65536)] = 1


@dataclass(frozen=True)
class Research:
    symbols: tuple[str, ...] | None = None  # None means all
    every_days: Annotated[int, between(1, 3650)] = 1


@dataclass(frozen=True, kw_only=True)
class InboxRule(ReadOptions):
    pattern: str
    kind: Kind | None = None


@dataclass(frozen=True)
class Inbox:
    settle_seconds: Annotated[float, between(0, 3600)] = 5
    rules: tuple[InboxRule, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Database(ReadOptions):
    url: str = field(repr=False)
    query: str

    def read_options(self) -> ReadOptions:
        """Its flags alone, without the URL, since the ledger keeps a load's options."""
        return ReadOptions(**{one.name: getattr(self, one.name) for one in fields(ReadOptions)})


@dataclass(frozen=True)
class Prices:
    keep_spikes: bool = False
    market: str | None = None


@dataclass(frozen=True)
class Daily:
    horizon_days: Horizon = 40
    depth: Annotated[int, between(10, 2520)] = 200


@dataclass(frozen=True)
class Intraday:
    ar_order: ArOrder = 7
    window: Hours | None = None


@dataclass(frozen=True)
class Dependence:
    pairs: tuple[tuple[str, str], ...] = ()
    arma_order: ArmaOrder | None = None
    joe_clayton: bool = False


@dataclass(frozen=True)
class Backtest:
    horizons: Annotated[tuple[Horizon, ...], length(1, 20)] = (1, 10, 20, 40)
    window_days: Annotated[int, between(100, 25200)] = 1260
    expanding: bool = False
    refit_days: Annotated[int, between(1, 2520)] = 21
    models: tuple[Name, ...] | None = None  # None means all that run by default
    extra_models: tuple[Name, ...] = ()
    egarch: bool = False
    custom_models: dict[Name, str] = field(default_factory=dict)
    seed: Annotated[int, between(0, 2**32)] = 1


@dataclass(frozen=True)
class House:
    drivers: tuple[str, ...] = ()
    market_driver: bool = False


@dataclass(frozen=True)
class Publish:
    postgres_url: str | None = field(default=None, repr=False)
    postgres_schema: Name = "volhouse"
    postgres_views: tuple[str, ...] = ()


@dataclass(frozen=True)
class Limit:
    portfolio: str
    limit: Annotated[float, between(0, 1e18)]
    measure: Literal["var", "es", "volatility"] = "var"
    horizon_days: Annotated[int, one_of(1, 10)] = 1
    confidence: Confidence = 0.99


@dataclass(frozen=True)
class Alerts:
    notify: tuple[str, ...] = field(default=(), repr=False)
    heartbeat: str | None = field(default=None, repr=False)
    research: bool = False
    confidence: Confidence = 0.99
    forecast_jump: Annotated[float, between(1.01, 1000)] = 1.4
    late_hours: Annotated[float, between(0, 24000)] = 12
    retired: tuple[str, ...] = ()
    max_hours_between_runs: Annotated[float, between(0, 24000)] | None = None
    max_run_hours: Annotated[float, between(0, 24000)] = 6
    keep_days: Annotated[float, between(0, 3650)] = 7
    limits: tuple[Limit, ...] = ()


@dataclass(frozen=True)
class Symbol:
    market: str | None = None
    quote: Quote | None = None
    keep_spikes: bool | None = None
    ar_order: ArOrder | None = None
    window: Hours | None = None
    arma_order: ArmaOrder | None = None
    window_days: Annotated[int, between(100, 25200)] | None = None
    drivers: tuple[str, ...] | None = None


@dataclass(frozen=True)
class CustomMarket:
    timezone: str
    sessions: Annotated[tuple[Hours, ...], length(1, 10)]
    night: Hours | None = None
    calendar: str | None = None
    weekdays: tuple[Weekday, ...] = get_args(Weekday)[:5]
    days_per_year: DaysPerYear | None = None


@dataclass(frozen=True)
class Settings:
    run: Run = Run()
    research: Research = Research()
    inbox: Inbox = Inbox()
    databases: tuple[Database, ...] = ()
    prices: Prices = Prices()
    daily: Daily = Daily()
    intraday: Intraday = Intraday()
    dependence: Dependence = Dependence()
    backtest: Backtest = field(default_factory=Backtest)
    house: House = House()
    publish: Publish = Publish()
    alerts: Alerts = Alerts()
    symbols: dict[str, Symbol] = field(default_factory=dict)
    markets: dict[str, CustomMarket] = field(default_factory=dict)
    portfolios: Portfolios = field(default_factory=Portfolios)

    @property
    def for_results(self) -> "Settings":
        """The settings that can shape a result: all but those on how and when things run."""
        return replace(
            self,
            run=Run(),
            research=Research(),
            inbox=Inbox(),
            databases=(),
            publish=Publish(),
            alerts=Alerts(),
        )

    @property
    def of_all_subjects(self) -> "Settings":
        """The settings for results, without those that concern one symbol, pair or book."""
        dependence = replace(self.dependence, pairs=())
        return replace(self.for_results, symbols={}, dependence=dependence, portfolios=Portfolios())

    def of(self, symbol: str) -> Symbol:
        return self.symbols.get(symbol, Symbol())

    def window_of(self, symbol: str) -> int:
        return self.of(symbol).window_days or self.backtest.window_days

    def drivers_of(self, symbol: str) -> list[str]:
        own = self.of(symbol).drivers
        return sorted(set(self.house.drivers if own is None else own) - {symbol})

    @property
    def all_drivers(self) -> list[str]:
        of_symbols = [driver for own in self.symbols.values() for driver in own.drivers or ()]
        return sorted({*self.house.drivers, *of_symbols})


def load_settings(home: Home) -> Settings:
    return read_toml(home.settings, Settings) if home.settings.exists() else Settings()
