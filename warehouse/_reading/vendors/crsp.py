"""CRSP's daily stock file, with its old names or the new ones that begin with Dly.

A negative price is the middle of bid and ask on a day without a closing trade, and zero is no
price. Tickers change and are shared; PERMNO is the security. PRC / CFACPR is free of splits.
"""

import numpy as np

from ..convention import Clues, Convention, Derived, from_numbers, from_texts, named_by_ticker
from ..vocabulary import Role

_NO_RETURN = ("-44", "-55", "-66", "-77", "-88", "-99")


def recognise(clues: Clues) -> Convention | None:
    has_values = clues.has("prc dlyprc dlyclose ret dlyret")
    if not (has_values and clues.has("permno cfacpr dlycaldt")):
        return None
    roles = clues.roles(
        date="dlycaldt date caldt",
        symbol="ticker permno",
        open="openprc dlyopen",
        high="askhi dlyhigh",
        low="bidlo dlylow",
        close="prc dlyprc dlyclose",
        volume="vol dlyvol",
        adj_factor="cfacpr dlycumfacpr",
        simple_return="ret dlyret retx dlyretx",
    )
    derived: dict[Role, Derived] = {}
    if clues.has("permno", "ticker"):
        derived["symbol"] = named_by_ticker(clues, clues.columns("permno"), roles["symbol"])
    if "close" in roles:
        derived["close"] = from_numbers(
            [roles["close"]], lambda prices: np.where(prices == 0, np.nan, np.abs(prices))
        )
    elif "simple_return" in roles:
        derived["return"] = from_texts([roles["simple_return"]], _without_codes)
    if "adj_factor" in roles:
        derived["adj_factor"] = from_numbers([roles["adj_factor"]], lambda factors: 1 / factors)
    return Convention(vendor="CRSP", kind="daily", roles=roles, derived=derived)


def _without_codes(cell: str) -> str:
    """A letter, or a number such as -66, says why a return is missing."""
    return "" if cell.isalpha() or cell.partition(".")[0] in _NO_RETURN else cell
