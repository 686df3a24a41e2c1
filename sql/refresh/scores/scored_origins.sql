-- Note that the sums now reach the last origins in `added`.
merge into core.scored_origins as scored
using added on scored.target_id = added.target_id
when matched then update set last_day_no = added.last_day_no
when not matched then insert by name;
