"""TAIFEX zips to front-month minute bars, the straightforward way in pandas.

Usage: FOLDER BARS [TICKS], where the ticks are stored too if a prefix for their files is given.
"""

import sys
from pathlib import Path

import pandas as pd

COLUMNS = ["date", "symbol", "contract", "time", "price", "quantity"]

bars = []
for path in sorted(Path(sys.argv[1]).glob("*.zip")):
    ticks = pd.read_csv(
        path, encoding="cp950", usecols=range(6), header=0, names=COLUMNS, dtype=str
    )
    ticks["symbol"], ticks["contract"] = ticks["symbol"].str.strip(), ticks["contract"].str.strip()
    ticks["stamp"] = pd.to_datetime(ticks["date"] + ticks["time"], format="%Y%m%d%H%M%S")
    ticks["price"], ticks["size"] = ticks["price"].astype(float), ticks["quantity"].astype(int) / 2
    for prefix in sys.argv[3:]:
        ticks[["symbol", "contract", "stamp", "price", "size"]].to_parquet(prefix + path.stem)
    ticks = ticks[ticks["time"].between("084500", "134500") & (ticks["contract"].str.len() == 6)]
    ticks = ticks[ticks["contract"] == ticks.groupby("symbol")["contract"].transform("min")]
    closing = pd.to_timedelta((ticks["time"] == "134500").astype(int), unit="s")
    minutes = ticks.groupby(
        ["symbol", (ticks["stamp"] - closing).dt.floor("min").rename("bar_start")]
    )
    bars.append(minutes["price"].ohlc().assign(volume=minutes["size"].sum()))
pd.concat(bars).reset_index().to_parquet(sys.argv[2])
