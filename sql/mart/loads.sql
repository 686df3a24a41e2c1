-- One row a loaded file: its rows, and how it was read. Read = loaded + rejected + empty.
select
    load_id,
    kind,
    file_name,
    path,
    sha256,
    loaded_at_utc,
    rows_read,
    rows_loaded,
    rows_rejected,
    rows_empty,
    rows_spread,
    rows_cancelled,
    rows_outside_session,
    reading,
    warnings
from meta.loads
