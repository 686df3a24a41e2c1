"""TAIFEX zips to stored ticks and minute bars in bare DuckDB, with no checks. Usage: FOLDER OUT"""

import sys
import tempfile
import zipfile
from pathlib import Path

import duckdb

db = duckdb.connect(sys.argv[2])
db.execute(
    """create table ticks (symbol text, contract text, stamp timestamp, """
    """price double, size double)"""
)
for path in sorted(Path(sys.argv[1]).glob("*.zip")):
    with zipfile.ZipFile(path) as archive, tempfile.NamedTemporaryFile(suffix=".csv") as text:
        text.write(archive.read(archive.namelist()[0]).decode("cp950").encode())
        text.flush()
        db.execute(
            f"""insert into ticks
            select trim(column1), trim(column2), strptime(column0 || column3, '%Y%m%d%H%M%S'),
                column4::double, column5::double / 2
            from read_csv('{text.name}', header = false, skip = 1, all_varchar = true)"""
        )
db.execute(
    """create table bars as
    select symbol, contract,
        date_trunc('minute', least(stamp, stamp::date + time '13:44:00')) as bar_start,
        arg_min(price, rowid) as open, max(price) as high, min(price) as low,
        arg_max(price, rowid) as close, sum(size) as volume
    from ticks
    where stamp::time between '08:45:00' and '13:45:00' and length(contract) = 6
    group by symbol, contract, bar_start
    qualify contract = min(contract) over (partition by symbol, bar_start::date)"""
)
db.close()
