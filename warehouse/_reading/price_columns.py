"""Deciding which columns hold prices, and of which symbols."""

import re
from dataclasses import dataclass

from .._errors import Refusal
from .._settings import Kind, ReadOptions
from .header import Header
from .numbers import is_missing
from .shapes import is_date, is_number
from .unnamed import are_separate_prices, looks_like_ohlc, roles_by_value
from .vocabulary import Meaning, Role, best_named, folded, role_of

VALUES: tuple[Role, ...] = ("open", "high", "low", "close", "adj_close", "volume")
TICKER = re.compile(
    r"[\^$]?[A-Z0-9][A-Z0-9.:=/_&-]{0,14}( [A-Z]{2})?( (Equity|Index|Curncy|Comdty))?"
)
_CODE_AND_NAME = re.compile(r"([0-9A-Z]{4,7})\s+.*[^\x00-\x7f].*")
TWSE_INDEX = "發行量加權股價指數"


@dataclass(frozen=True)
class Series:
    """The columns of one series. `symbol` is set where the header names it."""

    columns: dict[Role, int]
    symbol: str | None = None


def plain_symbol(text: str) -> str:
    """The code alone, of a code followed by a Chinese or Japanese name."""
    match = _CODE_AND_NAME.fullmatch(text)
    return match[1] if match else text


@dataclass
class PriceChoice:
    """The choice of price columns among `free`, those that are neither stamps nor labels."""

    header: Header
    names: list[str]
    free: dict[int, Meaning | None]
    options: ReadOptions
    kind: Kind | None

    def series(self, tickers: list[str] | None) -> list[Series]:
        if self.options.wide:
            return self._wide(self._numeric())
        chosen = self._by_flag()
        closes = chosen or best_named(self.free, "close") or best_named(self.free, "adj_close")
        if not closes:
            return self._without_known_price()
        if len(closes) == 1 and not chosen and self._is_among_tickers(closes[0]):
            return self._wide(self._numeric())
        tickers = tickers or self.header.tickers(closes)
        if len(closes) > 1 and not (tickers and len({tickers[i] for i in closes}) == len(closes)):
            raise self._ambiguous(closes)
        if chosen and not tickers and not self.free[chosen[0]]:
            return [self._one_of_many(chosen[0])]
        return [self._around(close, tickers) for close in closes]

    def _by_flag(self) -> list[int]:
        """--column is a name, or else a position from 1. --symbol may name a TWSE index."""
        wanted = self.options.column
        if wanted is None:
            if TWSE_INDEX not in self.names:
                return []
            return [i for i in self.free if self.names[i] in self.options.symbols][:1]
        found = [i for i in self.free if self.names[i] == wanted] or [
            i for i in self.free if _squeezed(self.names[i]) == _squeezed(wanted)
        ]
        found = found or [i for i in self.free if str(i + 1) == wanted]
        if not found:
            raise Refusal(f"it has no column {wanted!r}. It has {self._listed(list(self.free))}.")
        return found

    def _around(self, close: int, tickers: list[str] | None) -> Series:
        """The close with the other values of its ticker."""
        own = {i: m for i, m in self.free.items() if not tickers or tickers[i] == tickers[close]}
        columns = {role: best[0] for role in VALUES if (best := best_named(own, role))}
        if self.options.column and columns.get("close") != close:
            # The file's adjusted close and range belong to its own close, not to this column.
            columns = {role: i for role, i in columns.items() if role == "volume"}
        if "volume" not in columns and self.kind != "daily" and "open" not in columns:
            for i in own:  # beside a bare price, an amount is a size and not money
                if folded(self.names[i]) == "amount":
                    columns["volume"] = i
        return Series(columns | {"close": close}, plain_symbol(tickers[close]) if tickers else None)

    def _one_of_many(self, close: int) -> Series:
        is_wide = len(numeric := self._numeric()) > 1 and self._are_tickers(numeric)
        if is_wide and not self.options.symbols:
            return self._wide([close])[0]
        return self._around(close, None)

    def _without_known_price(self) -> list[Series]:
        numeric = self._numeric()
        if not any(self.header.names[i] for i in numeric) and numeric:
            if roles := roles_by_value(self.header, numeric):
                return [Series(roles)]
            raise self._ambiguous(numeric)
        unknown = [i for i in numeric if not self.free[i]]
        has_range = any(best_named(self.free, role) for role in ("open", "high", "low"))
        if len(unknown) == 1 and not has_range:
            return [self._around(unknown[0], None)]
        is_selected = any(plain_symbol(self.names[i]) in self.options.symbols for i in numeric)
        if is_selected or self._are_tickers(numeric):
            return self._wide(numeric)
        raise self._ambiguous(numeric)

    def _numeric(self) -> list[int]:
        """Columns of numbers, and those with none yet: a symbol may start late."""
        return [
            i
            for i in self.free
            if self.header.mostly(i, is_number)
            or (self.header.names[i] and not any(map(_is_words, self.header.cells(i))))
        ]

    def _are_tickers(self, columns: list[int]) -> bool:
        """By their label or their look; names of any look need three or more distinct series."""
        is_labelled = role_of(self.header.names[0]) == "symbol" and self.header.mostly(0, is_date)
        if len(columns) < 2 or is_labelled:
            return len(columns) > 1
        names = [plain_symbol(self.names[i]) for i in columns]
        known = sum(bool(self.free[i]) for i in columns)
        if known > len(columns) / 3 or looks_like_ohlc(self.header, columns):
            return False
        if sum(bool(TICKER.fullmatch(name)) for name in names) >= 0.8 * len(names):
            return True
        return not known and are_separate_prices(self.header, columns)

    def _is_among_tickers(self, column: int) -> bool:
        """NAV or PX may be one ticker of hundreds."""
        others = sum(not found for found in self.free.values())
        is_upper = self.names[column].isupper() and len(self.names[column]) < 5
        return is_upper and others >= 0.9 * len(self.free) and self._are_tickers(self._numeric())

    def _wide(self, columns: list[int]) -> list[Series]:
        symbols = [plain_symbol(self.header.names[i]) for i in columns]
        if not all(symbols) or len(set(symbols)) < len(symbols) or not symbols:
            raise Refusal("a column has no name, or shares one. Give each column its own symbol.")
        return [Series({"close": i}, name) for i, name in zip(columns, symbols, strict=True)]

    def _listed(self, columns: list[int]) -> str:
        more = f" and {len(columns) - 12} more" if len(columns) > 12 else ""
        return ", ".join(repr(self.names[i]) for i in columns[:12]) + more

    def _ambiguous(self, columns: list[int]) -> Refusal:
        if not columns:
            return Refusal("it has no column of prices. Name that column `close`, or add one.")
        return Refusal(
            f"nothing in it says which column is the price: {self._listed(columns)}. Give its "
            "name or position with --column, or --wide if each column is a symbol."
        )


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_]", "", folded(name))


def _is_words(cell: str) -> bool:
    return not (is_number(cell) or is_missing(cell))
