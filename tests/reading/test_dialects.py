"""Random series, written in random dialects, must read back equal."""

import csv
import gzip
import io
import random
import zipfile
from datetime import UTC, date, datetime, timedelta, timezone

import openpyxl
import pandas as pd
import pytest
import xlwt

from support import read

NAMES = {
    "utf-8": [
        ("Date", "Close", "Volume"),
        ("TRADE DATE", "px_last", "Vol."),
        (" date ", "Close/Last", "qty"),
    ],
    "cp1252": [
        ("Datum", "Schlusskurs", "Stück"),
        ("Date", "Clôture", "Volume"),
        ("Fecha", "Último", "Volumen"),
    ],
    "cp1250": [("Data", "Zamknięcie", "Wolumen")],
    "cp1251": [("Дата", "Закрытие", "Объем")],
    "cp950": [("日期", "收盤價(元)", "成交量")],
    "gbk": [("交易日期", "收盘价", "成交量")],
    "shift_jis": [("日付", "終値", "出来高")],
}
UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
DAYS = [
    *(lambda d, f=f: d.strftime(f) for f in (
        "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y",
        "%d-%b-%y", "%b %d, %Y", "%A, %d %B %Y", "%m/%d/%y", "%d.%m.%y", "%d%b%Y", "%Y.%m.%d",
    )),
    lambda d: f"{d.month}/{d.day}/{d.year}",
    lambda d: f"{d.year - 1911}/{d:%m/%d}",
    lambda d: f"{d.year - 1911}{d:%m%d}",
    lambda d: str((d - datetime(1899, 12, 30)).days),
]  # fmt: skip
STAMPS = [
    *(lambda d, f=f: d.strftime(f) for f in (
        "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", "%Y%m%d %H:%M:%S", "%Y%m%d%H%M%S",
        "%d.%m.%Y %H:%M:%S.000", "%m/%d/%Y %I:%M:%S %p", "%d %b %Y %H:%M:%S", "%Y%m%d %H%M%S",
    )),
    *(lambda d, k=k: str(int(utc(d).timestamp()) * 10**k) for k in (0, 3, 6, 9)),
    lambda d: utc(d).astimezone(timezone(timedelta(hours=d.day % 3 - 5))).isoformat(),
    lambda d: f"{(d - datetime(1899, 12, 30)) / timedelta(1):.8f}",
]  # fmt: skip
CLOCKS = ["%H:%M:%S", "%H%M%S", "%I:%M:%S %p", "%H%M%S00"]
NUMBERS = [
    lambda x: f"{x:.2f}",
    lambda x: f"{x:,.2f}",
    lambda x: f"${x:,.2f}",
    lambda x: f"{x:.7E}",
    lambda x: f"{x:.2f}".replace(".", ","),
    lambda x: f"{x:,.2f}".translate(str.maketrans(".,", ",.")),
    lambda x: f"{x:,.2f}".translate(str.maketrans(".,", ", ")) + " EUR",
    lambda x: f"{x:,.2f}".replace(",", "'"),
]


def utc(stamp):
    return stamp.replace(tzinfo=UTC)


def random_series(rng, kind):
    """Always over the 12th of a month, without which day and month cannot be told apart."""
    first, price = (
        datetime(rng.randint(2012, 2024), rng.randint(1, 12), 9),
        10 ** rng.uniform(0.5, 4.5),
    )
    days = pd.bdate_range(first, periods=rng.randint(25, 60)).to_pydatetime()
    step = {"daily": 0, "bars": 60, "ticks": 7}[kind]
    stamps = [
        d + timedelta(seconds=bool(step) * 46_800 + k * step)
        for d in days
        for k in range(3 if step else 1)
    ]
    return [
        (stamp, round(price := price * rng.gauss(1, 0.01), 2), rng.randint(1, 10**6))
        for stamp in stamps
    ]


def cells(rng, kind, series, names, typed):
    number = (lambda x: x) if typed else rng.choice(NUMBERS)
    stamp = (lambda d: d) if typed else rng.choice(DAYS if kind == "daily" else STAMPS)
    columns = [[names[0], *(stamp(row[0]) for row in series)]]
    if kind != "daily" and not typed and rng.random() < 0.4:
        day, clock = rng.choice(DAYS), rng.choice(CLOCKS)
        columns = [
            [names[0], *(day(r[0]) for r in series)],
            ["Time", *(r[0].strftime(clock) for r in series)],
        ]
    values = [[names[1], *(number(r[1]) for r in series)], [names[2], *(r[2] for r in series)]]
    if kind != "ticks" and rng.random() < 0.5:
        values += [
            [name, *(number(r[1] + shift) for r in series)]
            for name, shift in (("Open", 0), ("High", 1), ("Low", -1))
        ]
    rng.shuffle(values)
    header, *rows = map(list, zip(*columns, *values, strict=True))
    return header, rows


def decorated(rng, header, rows):
    if rng.random() < 0.3:
        rows.insert(rng.randrange(len(rows)), [""] * rng.choice((0, len(header))))
    title = rng.choice(
        [[], [], [["Price history"], []], [["Exported", "2025-01-31"], ["Currency", "USD"]]]
    )
    footer = rng.choice(
        [[], [], [[], ["Source: the exchange, 2025. All rights reserved; no advice."]]]
    )
    return [*title, header, *rows, *footer]


def as_text(rng, rows, encoding):
    separator, out = rng.choice(",;\t|"), io.StringIO()
    style = rng.choice(("plain", "plain", "quoted", "padded", "trailing", "formula"))
    end = rng.choice(("\n", "\r\n", "\r"))
    if rng.random() < 0.15:
        out.write(f"sep={separator}{end}")
    writer = csv.writer(
        out, delimiter=separator, lineterminator=end, quoting=int(style == "quoted")
    )
    for row in rows:
        if style == "formula" and not any(separator in str(cell) for cell in row):
            out.write(separator.join(f'="{cell}"' for cell in row) + end)
        else:
            writer.writerow(
                [f" {c}  " for c in row]
                if style == "padded"
                else row + [""] * (style == "trailing")
            )
    text = out.getvalue() if rng.random() < 0.8 else out.getvalue().rstrip(end)
    return text.encode(rng.choice((encoding, encoding, *UNICODE)))


def as_workbook(rng, rows):
    out = io.BytesIO()
    if rng.random() < 0.5:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
    else:
        book, stamp = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm:ss")
        sheet = book.add_sheet("Prices")
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell, *[stamp] * isinstance(cell, date))
    book.save(out)
    return out.getvalue()


def packed(rng, content):
    packing = rng.choice(("none", "none", "gzip", "zip"))
    if packing == "zip":
        out = io.BytesIO()
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("export/data", content)
        return out.getvalue()
    return gzip.compress(content) if packing == "gzip" else content


@pytest.mark.parametrize("kind", ["daily", "bars", "ticks"])
@pytest.mark.parametrize("seed", range(150))
def test_a_random_series_in_a_random_dialect_reads_back_equal(tmp_path, kind, seed):
    rng = random.Random(f"{kind}{seed}")
    series = random_series(rng, kind)[:: rng.choice((1, -1))]
    encoding, container = (
        rng.choice(list(NAMES)),
        rng.choice(["text"] * 6 + ["workbook", "parquet"]),
    )
    typed = container != "text" and rng.random() < 0.6
    header, rows = cells(rng, kind, series, rng.choice(NAMES[encoding]), typed)
    if container == "parquet":
        content = pd.DataFrame(rows, columns=header).to_parquet()
    else:
        rows = decorated(rng, header, rows)
        content = as_text(rng, rows, encoding) if container == "text" else as_workbook(rng, rows)

    found = read(tmp_path, packed(rng, content), kind)
    assert list(zip(found.stamps, found.closes, found.volumes, strict=True)) == series
    assert not found.rejects
