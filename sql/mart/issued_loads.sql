-- One row a symbol and load behind its issued values. A load is behind those of the issues from
-- first_issue_id on, up to the one before withdrawn_in_issue_id.
--
-- first_issue_id: The first issue that rested on the load.
-- withdrawn_in_issue_id: The first issue after the load was removed. Null while it counts.
select
    symbol,
    source_load_id as load_id,
    file_name,
    sha256,
    min(issue_id) as first_issue_id,
    max(issue_id) filter (is_withdrawn) as withdrawn_in_issue_id
from issued.load_changes
group by symbol, source_load_id, file_name, sha256
