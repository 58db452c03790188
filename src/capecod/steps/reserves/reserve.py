"""One segment's reserve: the methods side by side, the selection, and the payments to come."""

from functools import partial

from capecod.book import Basis, Segment
from capecod.config.settings import RunSettings
from capecod.judgement import Pair
from capecod.results.rows import Rows
from capecod.steps.indications.indication import indicate_segment
from capecod.steps.judging import both_ways
from capecod.steps.patterns.pattern import Pattern
from capecod.steps.pooling import LineFit
from capecod.steps.reserves import columns
from capecod.steps.reserves.booking import Booked, book
from capecod.steps.reserves.cash_flows import cash_flows
from capecod.steps.reserves.checks import (
    check_inflation,
    check_judgement,
    check_selection,
    check_tail,
)
from capecod.steps.reserves.diagnostics import check_distortions, diagnostics
from capecod.steps.reserves.gaps import check_gaps
from capecod.steps.reserves.net import cede, check_cession, net_paths
from capecod.steps.reserves.selection import candidates_of, select


def reserve(
    segments: Pair[Segment],
    patterns: Pair[dict[Basis, Pattern]],
    line: LineFit,
    settings: RunSettings,
    rows: Rows,
) -> None:
    segment = segments.selected
    judged = (segment, patterns.selected) if segment.entries else None
    given = Pair((segments.indicated, patterns.indicated), judged)
    candidates = both_ways(partial(candidates_of, line, settings), given, rows)
    selections = candidates.map(lambda each: select(each, candidates.indicated, settings))
    bookings = selections.map(lambda each: book(each, line, settings))

    _tabulate(bookings, settings, rows)
    indicate_segment(segment, candidates.selected.experience, line.credibility, settings, rows)


def _tabulate(bookings: Pair[Booked], settings: RunSettings, rows: Rows) -> None:
    found, paths, prediction = bookings.selected
    segment, indicated = found.segment, bookings.indicated.found.ultimate
    rows.add("reserves", **columns.reserves(found, indicated))
    rows.add("projections", **columns.projections(segment, paths))
    rows.add("uncertainty", **vars(prediction))
    if "paid" in paths and (flows := cash_flows(segment, paths["paid"], settings.discount)):
        rows.add("cash_flows", **flows)
    if segment.ceded:
        _tabulate_net(bookings, settings, rows)
    if segment.large:
        rows.parameters("large", None, load=segment.large.load)
        for basis, large in segment.large.large.items():
            rows.add("large_movements", **columns.large_movements(segment, basis, large))
    tails = [columns.tails(segment, b, each, paths[b]) for b, each in found.patterns.items()]
    for tail, (basis, estimates) in zip(tails, found.estimates.items(), strict=True):
        rows.add("tails", **tail)
        rows.add("estimates", **columns.estimates(segment, basis, estimates))

    rows.findings(check_judgement(segment, settings.selection.method, found.ultimate, indicated))
    rows.findings(check_inflation(segment, settings.selection.method, found.ultimate))
    rows.findings(check_gaps(segment, found.ultimate))
    rows.findings(check_selection(segment, found, found.patterns))
    rows.add("diagnostics", **diagnostics(segment))
    rows.findings(
        check_distortions(segment, found.ultimate - next(iter(found.estimates.values())).balance)
    )
    rows.findings(check_tail(segment, **tails[0]))


def _tabulate_net(bookings: Pair[Booked], settings: RunSettings, rows: Rows) -> None:
    (found, paths, _), ceded = bookings.selected, bookings.map(lambda each: cede(each.found))
    indicated = bookings.indicated.found.ultimate - ceded.indicated.ultimate
    rows.add("net_reserves", **columns.net_reserves(found, ceded.selected, indicated))
    if "paid" in paths:
        net = net_paths(paths["paid"], ceded.selected)
        if flows := cash_flows(found.segment, net, settings.discount):
            rows.add("net_cash_flows", **flows)
    rows.findings(check_cession(found, ceded.selected))
