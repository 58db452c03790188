-- Every reason to look, in the order of the review list.
select rank, review.line, review.segment, code, review.amount, review.message, review.origin
from review
inner join review_ranking as ranking
    on review.run_id = ranking.run_id
    and review.line is not distinct from ranking.line
    and review.segment is not distinct from ranking.segment
where review.run_id = $run_id
order by rank, code = 'failed' desc, review.amount desc, code
