-- Every origin that the page may have to name.
select origin from reserves where run_id = $run_id
union
select origin from judgements where run_id = $run_id and origin is not null
union
select origin from review where run_id = $run_id and origin is not null
order by origin
