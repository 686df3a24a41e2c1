"""Deciding which column is what, from the names and, failing those, from the values."""

import re
from dataclasses import dataclass, field, replace

from .._errors import Refusal
from .._settings import Kind, ReadOptions, Stamp
from .header import Header
from .price_columns import (
    TICKER,
    TWSE_INDEX,
    VALUES,
    PriceChoice,
    Series,
)
from .shapes import is_date
from .stamp_columns import own_dates, stamp_columns
from .vocabulary import Meaning, Role, best_named, folded, meaning

_LABELS: tuple[Role, ...] = ("symbol", "contract", "correction")
_LETTERS: dict[str, Role] = {
    "o": "open", "h": "high", "l": "low", "c": "close", "v": "volume", "t": "time",
    "p": "close", "q": "volume", "s": "volume",
}  # fmt: skip


@dataclass(frozen=True)
class Layout:
    series: list[Series]
    names: list[str]
    title_date: str | None = None
    # Where the layout itself is an exchange's or a vendor's:
    market: str | None = None
    default_symbol: str | None = None
    is_one_trading_day: bool = False
    stamp: Stamp | None = None
    zone: str | None = None
    volume_scale: float = 1.0
    notes: list[str] = field(default_factory=list)


def find_layout(header: Header, kind: Kind | None, options: ReadOptions) -> Layout:
    """With `kind` None, the stamps keep any time of day that the file has."""
    names = [name or f"column {i}" for i, name in enumerate(header.names, 1)]
    meanings, tickers = _meanings(header)
    _refuse_other_data(meanings)
    stamp, title_date = stamp_columns(header, meanings, kind)
    others = {i: found for i, found in enumerate(meanings) if i not in stamp.values()}
    labels = {role: best[0] for role in _LABELS if (best := best_named(others, role))}
    free = {
        i: found
        for i, found in others.items()
        if i not in labels.values() and (found or not _holds_dates(header, i))
    }
    series = PriceChoice(header, names, free, options, kind).series(tickers)

    layout = Layout(
        [
            replace(
                one,
                columns={
                    **labels,
                    **stamp,
                    **own_dates(header, stamp, one.columns["close"]),
                    **one.columns,
                },
            )
            for one in series
        ],
        names,
        title_date,
    )
    stamp_names = " ".join(header.names[i] for i in stamp.values()).lower()
    if re.search(r"(\b|_)(utc|gmt)(\b|_)(?![+-])", stamp_names):
        layout = replace(layout, zone="UTC")
    layout = replace(layout, stamp=_stamp_by_name(header, stamp.get("date", 0)))
    return _with_conventions(layout, header)


def _stamp_by_name(header: Header, column: int) -> Stamp | None:
    name, row = header.names[column].lower(), header.sample[0]
    # Binance's klines have no header, but give each bar's last instant too.
    has_end = len(row) > 6 and row[0].isdecimal() and row[6].isdecimal()
    if re.search("start|open", name) or (
        has_end and int(row[6]) - int(row[0]) in (59_999, 59_999_999)
    ):
        return "start"
    return "end" if re.search(r"(\b|_|bar)end|close", name) else None


def _meanings(header: Header) -> tuple[list[Meaning | None], list[str] | None]:
    """Each column's meaning, and its ticker if the names are like AAPL.Close or Close_AAPL."""
    names = header.names
    lower = {name.lower() for name in names}
    if set("ohlc") <= lower or set("tp") <= lower & set(names):  # otherwise they are tickers
        return [
            Meaning(_LETTERS[n.lower()]) if n.lower() in _LETTERS else meaning(n) for n in names
        ], None
    meanings = [meaning(name) for name in names]
    if any(found and found.role in ("close", "adj_close") and found.rank < 2 for found in meanings):
        return meanings, None
    tickers = [""] * len(names)
    for i, name in enumerate(names):
        text = re.sub(r"^\('(.*)', '(.*)'\)$", r"\1 \2", name)
        for gap in re.finditer(r"[._ :-]+", text) if not meanings[i] else ():
            before, after = text[: gap.start()], text[gap.end() :]
            for ticker, word in ((before, after), (after, before)):
                found = meaning(word)
                is_field = found and found.role in VALUES and found.rank < 2
                if is_field and TICKER.fullmatch(ticker) and not tickers[i]:
                    meanings[i], tickers[i] = found, ticker
    has_closes = any(t and m and m.role == "close" for t, m in zip(tickers, meanings, strict=True))
    return (meanings, tickers) if has_closes else ([meaning(name) for name in names], None)


def _holds_dates(header: Header, column: int) -> bool:
    return not header.mostly(column, lambda cell: not is_date(cell)) and any(header.cells(column))


def _refuse_other_data(meanings: list[Meaning | None]) -> None:
    roles = {found.role for found in meanings if found}
    if "spread_order" in roles:
        raise Refusal(
            "it is TAIFEX's spread-order file, whose prices are differences between contracts. "
            "Load the futures file of that day, without _C in its name."
        )
    if "option" in roles:
        raise Refusal("it holds options, with a column of strikes. Load the underlying's prices.")


def _with_conventions(layout: Layout, header: Header) -> Layout:
    columns = layout.series[0].columns
    volume = folded(header.names[columns["volume"]]) if "volume" in columns else ""
    if "b+s" in volume.replace(" ", ""):
        note = "quantities halved, as TAIFEX counts buyer and seller"
        return replace(
            layout, market="TAIFEX", is_one_trading_day=True, volume_scale=0.5, notes=[note]
        )
    if header.names[columns["close"]] == TWSE_INDEX:
        return replace(layout, market="TWSE", default_symbol="TAIEX")
    return layout
