"""The demo's files: real daily series that ship with `arch`, and simulated ticks."""

import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from volhouse.flows.engine.scope import Scope
from volhouse.models.intraday.simulate import simulate_tar
from volhouse.warehouse.errors import VolhouseError
from volhouse.warehouse.query.access import query
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.settings.markets import find_market
from volhouse.warehouse.settings.read_options import ReadOptions
from volhouse.warehouse.settings.schema import SETTINGS_TEMPLATE, Settings
from volhouse.warehouse.store.sql_text import among

from .pipeline import Files, Plan

# Of one-minute returns in percent, before the U shape of the day.
TRUE_PARAMETERS = {
    "omega": 4e-5, "alpha": 0.12, "beta": 0.82, "volume": 6e-7, "nu": 8.0,
    "alpha_shift": -0.07, "beta_shift": -0.05,
}  # fmt: skip
_FIRST_USES = (
    "from volhouse.models import fit_garch; fit_garch(u - v)",
    "from volhouse.models.copulas.fit import Sample, fit_static; "
    "fit_static(Sample(u, v), 'gaussian')",
)
_DAILY = ("SP500", "NASDAQ", "WTI")
_SIMULATED = {"SIMULATED_FUTURES": "TAIFEX", "SIMULATED_SPOT": "TWSE"}
_PAIRS = (("SP500", "NASDAQ"), ("SP500", "WTI"))
_TICKS_A_MINUTE = 4
_BOOK = """portfolio,date,symbol,value
demo,2015-01-02,SP500,1000000
demo,2015-01-02,NASDAQ,-400000
demo,2015-01-02,WTI,200000
"""
_FIRST_RUN = "2018-12-24"
_ALERTS = """
[alerts]
# The demo's prices are old. WTI is left out here, to show the alert.
retired = ["NASDAQ", "SP500", "SIMULATED_FUTURES", "SIMULATED_SPOT"]
"""
_LIMIT = """
[[alerts.limits]]
portfolio = "demo"
limit = 20000
"""
_CLASSES = "symbol,asset_class\nSP500,stocks\nNASDAQ,stocks\nWTI,commodities\n"
_RISK_BY_CLASS = """\
-- One row a portfolio and asset class: its part of tomorrow's 99% value at risk.
select portfolio, asset_class, sum(value) as value, round(sum(var)) as var
from mart.risk_contributions
join desk.demo_classes using (symbol)
where horizon_days = 1 and confidence = 0.99
group by portfolio, asset_class
"""


def demo_plans(home: Home) -> Iterator[Plan]:
    """The history up to Christmas 2018 and its runs; then the last days, and every study."""
    _refuse_own_prices(home, list(_DAILY))
    with ThreadPoolExecutor(1) as second_core:
        engine, _ = (second_core.submit(_compile, script) for script in _FIRST_USES)
        _write_desk(home)
        history, latest = _write_files(home.root / "demo-files")
        yield Plan(str(home.root), history, ("portfolio",))
        engine.result()
        yield Plan(str(home.root), (), ("backtest",), Scope(_DAILY))
        scope = Scope((*_DAILY, *_SIMULATED), _PAIRS)
        yield Plan(str(home.root), latest, Settings().run.studies, scope)


def _compile(script: str) -> None:
    """Fills the cache of compiled models. If it fails, the run compiles them itself."""
    setup = "import numpy as np; u, v = np.random.default_rng(0).uniform(size=(2, 200))"
    subprocess.run([sys.executable, "-P", "-c", f"{setup}; {script}"], capture_output=True)


def _write_files(folder: Path) -> tuple[tuple[Files, ...], tuple[Files, ...]]:
    """Those of the first run and those of the last. They take the ordinary ingest."""
    from arch.data import nasdaq, sp500, wti

    for part in ("history", "latest"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    for symbol, dataset in zip(_DAILY, (sp500, nasdaq, wti), strict=True):
        prices = dataset.load()
        prices[:_FIRST_RUN].to_csv(folder / "history" / f"{symbol}.csv")
        prices[_FIRST_RUN:].to_csv(folder / "latest" / f"{symbol}.csv")
    (folder / "book.csv").write_text(_BOOK, encoding="utf-8")
    history = [
        Files("daily", (str(folder / "history"),)),
        Files("positions", (str(folder / "book.csv"),)),
    ]
    for seed, (symbol, market) in enumerate(_SIMULATED.items()):
        path = folder / f"{symbol}.csv"
        _write_ticks(path, market, np.random.default_rng(seed))
        history.append(Files("ticks", (str(path),), ReadOptions(market=market)))
    return tuple(history), (Files("daily", (str(folder / "latest"),)),)


def _write_desk(home: Home) -> None:
    """What a user would write: a limit, a table and a view. Files that exist are left alone."""
    for path, text in {
        home.settings: SETTINGS_TEMPLATE.read_text("utf-8").replace("\n[alerts]\n", _ALERTS)
        + _LIMIT,
        home.tables / "demo_classes.csv": _CLASSES,
        home.views / "demo_risk_by_class.sql": _RISK_BY_CLASS,
    }.items():
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")


def _refuse_own_prices(home: Home, symbols: list[str]) -> None:
    """The demo's prices would count as corrections of them."""
    own = f"""select symbol from meta.load_symbols join meta.loads using (load_id)
        where symbol in {among(symbols)} and path not like '%demo-files%'"""
    if home.snapshot.exists() and (found := query(home, own).fetchone()):
        raise VolhouseError(
            f"{home.root} holds your own {found[0]}. Give the demo another folder with --home."
        )


def _write_ticks(path: Path, market_name: str, rng: np.random.Generator) -> None:
    """November and December 2018, with volatility and volume high at the open and the close."""
    market = find_market(market_name, Settings())
    first, last = np.array(["2018-11-01", "2018-12-31"], "M8[D]").astype(int).tolist()
    sessions = market.sessions(first, last)
    opens = sessions.opens[np.isin(sessions.days, market.trading_days(first, last))]
    minutes = int(sessions.closes[0] - sessions.opens[0]) // 60_000_000
    bucket = np.arange(minutes) // 10
    shape = np.tile(0.75 + 3 * (bucket / bucket.max() - 0.5) ** 2, len(opens))

    activity = np.convolve(rng.normal(size=len(shape) + 29), 0.8 ** np.arange(30), "valid")
    volume = 200 * np.exp(0.45 * activity)
    returns = shape * simulate_tar(rng, TRUE_PARAMETERS, np.roll(volume, 1)) / 100
    # Each minute's trades run from the last close to the new one.
    steps = np.linspace(0, 1, _TICKS_A_MINUTE)
    log_prices = (returns.cumsum() - returns)[:, None] + returns[:, None] * steps
    starts = (opens[:, None] + np.arange(minutes) * 60_000_000).ravel()
    stamps = pd.to_datetime(
        (starts[:, None] + (steps * 57e6).astype(int)).ravel(), unit="us", utc=True
    )
    ticks = {
        "time": stamps.tz_convert(market.zone).tz_localize(None),
        "price": (10_000 * np.exp(log_prices)).ravel().round(2),
        "size": np.ceil(shape * volume / _TICKS_A_MINUTE).astype(int).repeat(_TICKS_A_MINUTE),
    }
    pd.DataFrame(ticks).to_csv(path, index=False)
