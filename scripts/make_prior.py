"""Write the house model's prior from the reference data up to 2009. Run by `make prior`."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from volhouse.flows.studies.inputs.market import Market
from volhouse.models.history import History, dates_of, history_of
from volhouse.models.house.features import DRIVER, INPUTS, Features
from volhouse.models.house.market import market_levels
from volhouse.models.house.pooling import Member, fit_prior
from volhouse.models.house.prior import PRIOR_FILE
from volhouse.models.numerics.memory import Memory
from volhouse.warehouse.query.access import query
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.store.rows import by_symbol

# The other symbols close before New York, or have no fixed close, and get the day before's VIX.
NOT_IN_NEW_YORK = r"symbol similar to '.*[=.].*|\^FTSE|\^HSI|[a-z].*|USD...|JGB.*'"
DAYS = f"""select inputs.*, vix.close as "{DRIVER}VIX"
    from (select *, trade_date - ({NOT_IN_NEW_YORK})::integer as vix_date from core.daily_inputs)
        as inputs
    asof left join (from mart.daily_prices where symbol = 'VIX') as vix
        on inputs.vix_date >= vix.trade_date
    where inputs.trade_date < '2010-01-01' and inputs.symbol != 'VIX'
    order by inputs.symbol, inputs.trade_date"""
MIN_RETURNS = 100


def histories(data: Path, *loads: str) -> list[History]:
    """Read files through a warehouse, so that the prior sees prices as the model will."""
    with tempfile.TemporaryDirectory() as home:
        ingest = [sys.executable, "-m", "volhouse", "--home", home, "ingest", "daily"]
        for load in (*loads, "panel/implied.csv.gz --symbol VIX"):
            subprocess.run([*ingest, *load.split()], cwd=data, check=True)
        table = query(Home(home), DAYS).to_arrow_table().drop_columns("vix_date")
    found = [
        history_of(columns.pop("trade_date"), columns.pop("return_pct") / 100, columns)
        for columns in by_symbol(table).values()
    ]
    return [history for history in found if len(history) >= MIN_RETURNS]


def members(series: list[History], step: int, copies: int) -> Iterator[Member]:
    """Each series, and one in `copies` again from closes alone, with and without volume in turn."""
    for number, history in enumerate(series):
        yield Member(Features(history, 252, Memory()), step)
        if number % copies == 0 and (history.extras["high"] > 0).any():
            others = {name: x for name, x in history.extras.items() if name not in INPUTS}
            volume = history.volume if number // copies % 2 else None
            closes = History(history.returns, volume, dates=history.dates, extras=others)
            yield Member(Features(closes, 252, Memory()), max(step, 7))


def pool(data: Path) -> list[Member]:
    """Each of the market's many stocks gives fewer origins, so that they do not drown the rest."""
    market, large = histories(data, "market"), histories(data, "panel/stocks.csv.gz")
    others = histories(
        data,
        "panel/assets.csv.gz panel/realized.csv.gz panel/world.csv.gz",
        "panel/rates.csv.gz --quote rate",
        "panel/treasury_curve.csv.gz --quote rate --wide",
    )
    levels = Market(*market_levels((dates_of(one), one.returns) for one in market))
    market, large = (
        [replace(one, extras={**one.extras, **levels.on(dates_of(one))}) for one in stocks]
        for stocks in (market, large)
    )
    return [*members(market, step=13, copies=3), *members(large + others, step=3, copies=1)]


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        text = json.dumps(fit_prior(pool(Path(os.environ["VOLHOUSE_REFERENCE_DATA"]))), indent=1)
    a_list_a_line = re.sub(r"\[.*?]", lambda found: " ".join(found[0].split()), text, flags=re.S)
    PRIOR_FILE.write_text(a_list_a_line + "\n", encoding="utf-8")
