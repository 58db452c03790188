-- A run's review rows, in the order in which they are worked through.
select as_of, review.* exclude (run_id)
from review
inner join runs using (run_id)
inner join review_ranking as ranking
    on review.run_id = ranking.run_id
    and review.line is not distinct from ranking.line
    and review.segment is not distinct from ranking.segment
where review.run_id = ?
order by rank, code = 'failed' desc, review.amount desc, code, review.message
