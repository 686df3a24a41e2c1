-- One row a file that was refused whole, until a file of its name loads.
select
    file_name,
    path,
    reason,
    refused_at_utc
from meta.refusals
