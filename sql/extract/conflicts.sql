-- Segments that state two different balances for one cell, each with its first example.

select
    line,
    segment,
    'error' as severity,
    'conflicting_balances' as code,
    format(
        'Origin {} has two different {} balances on {}: {} and {}.{} Keep one row for each cell, '
        || 'or set amounts = "incremental" if the rows are movements.',
        origin,
        if(paid != lowest_paid, 'paid', 'reported'),
        valuation,
        amount(if(paid != lowest_paid, lowest_paid, lowest_reported)),
        amount(if(paid != lowest_paid, paid, reported)),
        if(count(*) over by_segment > 1, format(' {} cells conflict in all.', count(*) over by_segment), '')
    ) as message
from balances
where treatment = 'conflicting'
window by_segment as (partition by line, segment)
qualify row_number() over (by_segment order by origin, valuation) = 1
