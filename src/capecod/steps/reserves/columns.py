"""A segment's reserve as the columns of the result tables. Each function names its table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from capecod.arrays import Floats
from capecod.book import BASES, Basis, Segment
from capecod.steps.patterns.pattern import Pattern
from capecod.steps.reserves.checks import movements_of
from capecod.steps.reserves.estimates import BasisEstimates
from capecod.steps.reserves.net import Ceded
from capecod.steps.reserves.projection import Paths
from capecod.steps.reserves.selection import Selected, weighted
from capecod.steps.reserves.unearned import unearned_of

Columns = dict[str, Any]


def reserves(found: Selected, indicated: Floats) -> Columns:
    segment, estimates, ultimate = found.segment, found.estimates, found.ultimate
    paid, reported = (estimates[basis].balance if basis in estimates else np.nan for basis in BASES)
    excess = {basis: each.excess for basis, each in estimates.items()}
    moved = ultimate != indicated
    return {
        "origin": segment.origins,
        "premium": segment.premium,
        "paid": paid,
        "reported": reported,
        "indicated_ultimate": indicated,
        "ultimate": ultimate,
        "ibnr": ultimate - reported,
        "unpaid": ultimate - paid,
        "excess": weighted(excess, found.weights),
        "large": segment.events + (segment.large.to_date if segment.large else 0.0),
        "paid_weight": found.weights.get("paid", 0.0),
        "reason": segment.judgement.reasons(moved) if moved.any() else None,
        "unearned": unearned_of(found),
    }


def net_reserves(found: Selected, ceded: Ceded, indicated: Floats) -> Columns:
    gross = reserves(found, found.ultimate)
    own: Columns = {
        "premium": np.nan_to_num(found.segment.ceded_premium),
        **{str(basis): each for basis, each in ceded.balances.items()},
        "ultimate": ceded.ultimate,
    }
    own |= {"ibnr": ceded.ultimate - own["reported"], "unpaid": ceded.ultimate - own["paid"]}
    return {
        "origin": found.segment.origins,
        "cession_ratio": ceded.ratio,
        **{f"ceded_{name}": amounts for name, amounts in own.items()},
        **{f"net_{name}": gross[name] - amounts for name, amounts in own.items()},
        "net_indicated_ultimate": indicated,
        "net_unearned": gross["unearned"] * (1 - ceded.ratio),
    }


def estimates(segment: Segment, basis: Basis, found: BasisEstimates) -> Columns:
    ultimates = np.array(list(found.ultimates.values()))
    method, origin = np.isfinite(ultimates + found.balance).nonzero()
    return {
        "origin": segment.origins[origin],
        "basis": basis,
        "method": np.array(list(found.ultimates), object)[method],
        "ultimate": ultimates[method, origin],
        "excess": found.excess[origin],
    }


def projections(segment: Segment, paths: Mapping[Basis, Paths]) -> Columns:
    origin, age = np.nonzero(np.isfinite([each.balances for each in paths.values()]).any(axis=0))
    balances = {str(basis): each.balances[origin, age] for basis, each in paths.items()}
    ages = next(iter(paths.values())).ages
    return {"origin": segment.origins[origin], "age": ages[age], **balances}


def large_movements(segment: Segment, basis: Basis, large: Floats) -> Columns:
    actual, amounts = segment.actual[basis], movements_of(large)
    origin, age = amounts.nonzero()
    return {
        "basis": basis,
        "origin": segment.origins[origin],
        "age": actual.ages[age],
        "movement": movements_of(actual.cumulative)[origin, age],
        "set_aside": amounts[origin, age],
    }


def tails(segment: Segment, basis: Basis, pattern: Pattern, paths: Paths) -> Columns:
    column, last = len(segment.triangles[basis].ages) - 1, len(paths.ages) - 1
    whole, within = (paths.to_come(np.full(len(segment.ages), end)) for end in (last, column))
    # Where older segments carry the links further, the evidence speaks of a later age.
    evidence = pattern.tails if column == len(pattern.links.blended) else {}
    return {
        "basis": basis,
        "age": int(pattern.ages[column]),
        "tail": 1 / pattern.selected[column],
        **evidence,
        "beyond": whole - within,
        "share_beyond": (whole - within) / whole if whole else np.nan,
    }
