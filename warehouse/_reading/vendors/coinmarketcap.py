"""CoinMarketCap's histories. Their `name` is the id of the quote currency, not of the coin."""

from ..convention import Clues, Convention
from ..shapes import is_number


def recognise(clues: Clues) -> Convention | None:
    if not clues.has("timeOpen", "timeHigh", "marketCap"):
        return None
    ids = [i for i in clues.columns("name") if clues.header.mostly(i, is_number)]
    return Convention(vendor="CoinMarketCap", roles=clues.roles(date="timeOpen"), ignored=ids)
