-- Account for every source row, and tie those used to the finished triangles and premiums.

create table reconciliation as
with sources as (
    unpivot loss_treatments on paid, reported into name amount value source_total
    union all by name
    select line, segment, treatment, 'premium' as amount, sum(source_rows) as source_rows, sum(premium) as source_total
    from premium_sums
    group by all
),

results as (
    unpivot triangle_totals on columns('^(paid|reported)$') into name amount value triangle_total
    union all by name
    select line, segment, 'premium' as amount, sum(exact(premium)) as triangle_total
    from premiums
    group by all
)

select
    line,
    segment,
    amount,
    treatment,
    coalesce(source_rows, 0)::bigint as source_rows,
    source_total::double as source_total,
    triangle_total::double as triangle_total
from sources
full join (select *, 'used' as treatment from results) using (line, segment, amount, treatment)
where source_total is not null or triangle_total != 0;

insert into findings
select
    line,
    segment,
    'error',
    'not_reconciled',
    format(
        'The {} rows used total {:,.2f} and the triangle totals {:,.2f}. This is a fault in capecod: please report it.',
        amount,
        coalesce(source_total, 0),
        coalesce(triangle_total, 0)
    )
from reconciliation
where treatment = 'used'
    and abs(coalesce(source_total, 0) - coalesce(triangle_total, 0))
        > getvariable('reconciliation_tolerance') + getvariable('rounding_share') * abs(coalesce(source_total, 0));

insert into findings
select line, segment, severity, treatment, format(message, source_rows)
from loss_treatments
inner join (
    values
        ('warning', 'before_accident', '{} loss rows are dated before their accident and are left out. Correct their dates.'),
        ('warning', 'repeated', '{} loss rows repeat a balance and count once. If they are separate claims, name the claim column.'),
        ('warning', 'incomplete', '{} loss rows are in cells that lack another part of their origin, so those cells are unknown. Add the missing balances, even if zero.')
) as messages (severity, treatment, message) using (treatment);

insert into findings
select
    line,
    segment,
    'warning',
    'data_stop_early',
    format(
        'The segment has no loss row after {}. Check that its feed is complete to the as-of date.',
        first_day(max(valuation_month) + 1) - 1
    )
from cells
group by line, segment
having max(valuation_month) < month_of(as_of());

insert into findings
with seen as (
    select line, segment, origin_month from earned
    union
    select line, segment, origin_month from cells
)

select
    line,
    segment,
    'warning',
    'isolated_origin',
    format(
        'Origin {} is followed by {} years or more with no data. Check for a mistyped year.',
        first_day(origin_month),
        getvariable('isolated_origin_years')
    )
from seen
qualify lead(origin_month) over (partition by line, segment order by origin_month) - origin_month
    > 12 * getvariable('isolated_origin_years');
