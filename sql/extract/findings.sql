-- What the actuary should know about the rows that were read. An error fails its segment.

create macro amount(value) as format('{:,.2f}', value::double);

create view findings as
with left_out as (
    select line, segment, treatment, sum(source_rows) as source_rows
    from loss_treatments
    group by all
)

select
    line,
    segment,
    'warning' as severity,
    treatment as code,
    format(
        if(
            treatment = 'before_accident',
            '{} loss rows are dated before their accident and are left out. Correct their dates.',
            '{} loss rows repeat a balance and are counted once. If they are separate claims, sum them in the source.'
        ),
        source_rows
    ) as message
from left_out
where treatment in ('before_accident', 'repeated');
