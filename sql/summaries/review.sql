-- One run's three largest reasons for a look, apart from its failures and warnings.
select concat_ws('/', line, segment), message
from review
anti join (select code from findings where run_id = $run_id) using (code)
where run_id = $run_id and code != 'failed'
qualify row_number() over (partition by line, segment order by amount desc, code) = 1
order by amount desc, line, segment
limit 3
