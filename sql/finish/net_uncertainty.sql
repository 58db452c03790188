-- The gross distribution about the net reserve, narrowed in proportion to what is retained.

select * from (
    select
        line,
        segment,
        horizon,
        basis,
        if(basis = 'paid', net_unpaid, net_ibnr) as selected,
        if(basis = 'paid', net_unpaid, net_ibnr) + retained * (columns('^(mean|median)$') - gross.selected),
        retained * columns('^(shared_)?standard_error$'),
        skew
    from uncertainty as gross
    inner join segment_totals using (line, segment)
    where horizon = 'ultimate'
)
where selected is not null
order by line, segment
