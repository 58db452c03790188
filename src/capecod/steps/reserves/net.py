"""A segment's reserve, net of reinsurance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from capecod.arrays import Floats, known_sum
from capecod.assumptions.reinsurance import CESSION_WITHOUT_LOSSES
from capecod.book import BASES, Basis, Segment
from capecod.reserving.cession import cession_ratios, movements_of
from capecod.results.rows import Finding
from capecod.steps.reserves.projection import Paths
from capecod.steps.reserves.selection import Selected


@dataclass(frozen=True, eq=False)
class Ceded:
    """By origin."""

    balances: dict[Basis, Floats]  # NaN on a basis that is not given
    ratio: Floats
    ultimate: Floats


def cede(found: Selected) -> Ceded:
    """What is ceded to date, and a share of what the gross has still to come from there."""
    segment = found.segment
    bases = [basis for basis in segment.ceded if basis in segment.actual]
    given = [basis for basis in bases if segment.ceded[basis].known.any()] or bases
    balances = {basis: np.full(len(segment.ages), np.nan) for basis in BASES}
    balances |= {basis: np.nan_to_num(segment.ceded[basis].latest) for basis in bases}
    if not given:  # it has none of the losses of which the book gives the ceded part
        return Ceded(balances, balances["paid"], balances["paid"])

    movements = [movements_of(_gross(segment, basis), _ceded(segment, basis)) for basis in given]
    pattern = found.patterns[given[-1]]
    years = (pattern.emerged * segment.earned).sum() * segment.grid.origin_months / 12
    ratios = cession_ratios(movements, _by_premium(segment), pattern.starts, years)
    ratios = segment.judgement.values("cession", ratios)
    gross, ceded = (each.sum(axis=1) for each in movements[-1])
    # A ceded balance that is behind the gross one is brought up to date at the same ratio.
    for basis, (then, known) in zip(given, movements, strict=True):
        balances[basis] = known.sum(axis=1) + ratios * (
            found.estimates[basis].balance - then.sum(axis=1)
        )
    if given == ["paid"]:
        balances["reported"] = np.where(
            np.isnan(balances["reported"]),
            np.nan,
            balances["paid"] + ratios * _case_reserves(found),
        )
    return Ceded(balances, ratios, ceded + ratios * (found.ultimate - gross))


def _case_reserves(found: Selected) -> Floats | float:
    paid, reported = (found.estimates.get(basis) for basis in BASES)
    return reported.balance - paid.balance if paid and reported else np.nan


def _gross(segment: Segment, basis: Basis) -> Floats:
    excess = segment.excess[basis].cumulative if basis in segment.excess else 0.0
    return segment.actual[basis].cumulative + excess


def _ceded(segment: Segment, basis: Basis) -> Floats:
    """An origin that is blank throughout has no recoveries, beyond any that are paid.

    That holds only up to the last date for which the others have any.
    """
    triangle = segment.ceded[basis]
    has_paid = basis == "reported" and "paid" in segment.ceded
    otherwise = _ceded(segment, "paid") if has_paid else 0.0
    months_ago = segment.ages[:, None] - triangle.ages
    newest = months_ago[triangle.known].min() if triangle.known.any() else 0
    otherwise = np.where(months_ago >= newest, otherwise, np.nan)
    return np.where(triangle.latest_column[:, None] >= 0, triangle.cumulative, otherwise)


def _by_premium(segment: Segment) -> Floats | None:
    """Each origin's ceded share of premium. One that is not given is as the last before it."""
    shares = segment.ceded_premium / np.where(segment.premium > 0, segment.premium, np.nan)
    if not (shares > 0).any():
        return None
    recovers = np.any([np.nan_to_num(each.latest) for each in segment.ceded.values()], axis=0)
    known = (shares > 0) | ((shares == 0) & ~recovers)
    last = np.maximum.accumulate(np.where(known, np.arange(len(shares)), -1))
    return np.where(last >= 0, shares[last], recovers * shares[(shares > 0).argmax()])


def net_paths(gross: Paths, ceded: Ceded) -> Paths:
    """Recoveries come as the gross payments of their origin do."""
    moves = np.nan_to_num(np.diff(gross.balances, prepend=np.nan))
    sizes = np.abs(moves)
    sizes[np.arange(len(sizes)), gross.starts + 1] += 1e-12  # with none to come, they come at once
    rest = ceded.ultimate - ceded.balances["paid"] - ceded.ratio * moves.sum(axis=1)
    recoveries = ceded.ratio[:, None] * moves + (rest / sizes.sum(axis=1))[:, None] * sizes
    return replace(gross, balances=gross.balances - recoveries.cumsum(axis=1))


def check_cession(found: Selected, ceded: Ceded) -> Iterator[Finding]:
    segment, problem = found.segment, None
    for basis in [each for each in segment.ceded if each in found.estimates]:
        gross, own = found.estimates[basis].balance, np.nan_to_num(segment.ceded[basis].latest)
        if own.sum() < 0 < known_sum(gross):
            problem = f"Its ceded {basis} losses are negative. Give recoveries as positive amounts."
        elif (beyond := own > np.abs(gross) * 1.001).any():
            origins = segment.grid.labels(segment.origins[beyond])
            problem = f"Origin {origins} cedes more than its gross {basis} losses. Check both."
    share = known_sum(segment.ceded_premium * np.ones(1)) / (known_sum(segment.premium) or np.inf)
    has_losses = np.any([each.latest > 0 for each in segment.actual.values()], axis=0)
    recovers = np.any([np.nan_to_num(each) for each in ceded.balances.values()], axis=0)
    is_blank = np.all([each.latest_column < 0 for each in segment.ceded.values()], axis=0)
    lacking = (
        (segment.ceded_premium > CESSION_WITHOUT_LOSSES * segment.premium) & has_losses & ~recovers
    )
    lacking &= is_blank | ~recovers.any()
    if share < 0 or share > 1:
        problem = (
            f"It cedes {share:.0%} of its premium. Check the sign and the unit of ceded_premium."
        )
    elif lacking.any():
        problem = (
            f"Origin {segment.grid.labels(segment.origins[lacking])} cedes much of its premium and "
            "no losses. Supply them, even if zero, or judge its [[cession]]."
        )
    if np.isnan(ceded.ultimate).any():
        problem = (
            "It has no gross losses on the basis of the ceded ones, so no net figures. Supply them."
        )
    if problem:
        yield Finding("warning", "cession_implausible", problem)
