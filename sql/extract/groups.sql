-- Each segment's name in each grouping. A blank line or segment means all, and the most specific row wins.

create table groups as
with matched as (
    select spans.line, spans.segment, "grouping", name, 2 * (stated.segment is not null)::integer + (stated.line is not null)::integer as detail
    from group_rows as stated
    inner join spans on coalesce(stated.line = spans.line, true) and coalesce(stated.segment = spans.segment, true)
    where name is not null
    qualify detail = max(detail) over (partition by spans.line, spans.segment, "grouping")
)

select line, segment, "grouping", coalesce(min(name), 'unassigned') as name, max(name) as other
from (select line, segment from spans)
cross join (select unnest(getvariable('groupings')) as "grouping")
left join matched using (line, segment, "grouping")
group by all
order by all;

insert into findings
select
    line,
    segment,
    'warning',
    'group_unassigned',
    format('The groups give it no {}, so it is shown as unassigned. Add its row.', string_agg("grouping", ' or ' order by "grouping"))
from groups
where other is null
group by line, segment;

-- A misspelt segment would fall to its line's row in silence.
insert into findings
select
    spans.line,
    spans.segment,
    'warning',
    'group_unassigned',
    format('The groups have no row of its own, but one for ''{}'', which is not in the book. Check the spelling.', min(stray.segment))
from spans
anti join group_rows as own on own.segment = spans.segment
inner join (from group_rows anti join spans using (segment)) as stray
    on coalesce(stray.line = spans.line, true) and jaro_winkler_similarity(lower(stray.segment), lower(spans.segment)) > 0.9
where regexp_matches(spans.segment, '^\D*$')
group by all;
