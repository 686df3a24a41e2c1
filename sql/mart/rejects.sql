-- One row a refused row of a loaded file.
select
    load_id,
    source as file_name,
    line,
    symbol,
    reason,
    cells
from meta.rejects
