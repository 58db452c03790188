-- The tables that the command prints.

create view league as
select horizon, basis, method, segments, answered, mape, median_ape, error, bias
from scores
where line is null
order by horizon, basis, error, method;

create view lines as
select
    horizon,
    basis,
    line,
    max(segments) as segments,
    max(error) filter (method = 'selection') as error,
    max(bias) filter (method = 'selection') as bias,
    max(error) filter (method = 'chain_ladder') as chain_ladder_error,
    max(bias) filter (method = 'chain_ladder') as chain_ladder_bias
from scores
where line is not null
group by all
order by all;

create view ranges as
select horizon, coalesce(line, 'Total') as line, segments, below, coverage.coverage, above, ks, above_99_5, mean_bias, crps
from coverage
order by horizon, coverage.line nulls last;

create view line_totals as
select horizon, coalesce(line, 'All lines') as line, totals, below, coverage, above, above_99_5, mean_bias, crps
from total_coverage
order by horizon, total_coverage.line nulls last;

create view counts as
select
    horizon,
    basis,
    count(*) filter (status = 'scored') as scored,
    count(*) filter (status = 'no_losses') as no_losses,
    count(*) filter (status = 'not_matured') as not_matured,
    count(*) filter (status = 'failed') as failed,
    count(percentile) as with_percentile
from segments
group by all
order by all;
