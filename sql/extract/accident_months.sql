-- Latest losses and premium by the month of their origin date, for measuring seasons.
-- An origin whose dates all fall in one month tells nothing of them, and has no rows.

create macro in_parts(source) as table
from query_table(source)
qualify count(*) over (partition by line, segment, origin_month(first_day(month))) > 1;

create view accident_months as
select line, segment, first_day(month) as month, paid::double as paid, reported::double as reported, premium::double as premium
from in_parts(loss_months)
full join (
    select line, segment, month, premium from in_parts(earned_months)
) using (line, segment, month)
order by line, segment, month;
