"""Findings about what a segment's data lack."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from capecod.arrays import Flags, Floats, known_sum
from capecod.assumptions.review import YOUNG_ORIGIN_MONTHS
from capecod.book import Segment
from capecod.results.rows import Finding, Severity

FOR_WANT_OF_PREMIUM = (
    "no_premium",
    "pool_no_information",
    "credibility_too_thin",
    "no_indication",
    "ldf_form_used",
)


def said_once(findings: pa.Table) -> pa.Table:
    """A book without premium has one finding for that, in place of each step's and segment's."""
    codes = findings["code"].cast(pa.string())
    if not pc.any(pc.equal(codes, "development_only")).as_py():
        return findings
    return findings.filter(pc.invert(pc.is_in(codes, pa.array(FOR_WANT_OF_PREMIUM))))


def check_gaps(segment: Segment, ultimate: Floats | None = None) -> list[Finding]:
    """With the ultimates, a finding says which origin has the most at stake."""
    found, sizes = [], np.zeros(len(segment.origins)) if ultimate is None else np.abs(ultimate)

    def note(
        severity: Severity,
        code: str,
        where: Flags,
        message: str,
        basis: str | None = None,
        amount: float | None = None,
    ) -> None:
        if where.any():
            message = f"Origin {segment.grid.labels(segment.origins[where])}: {message}"
            origin = segment.origins[where][sizes[where].argmax()]
            found.append(Finding(severity, code, message, basis, origin, amount))

    latest = np.array([triangle.latest for triangle in segment.actual.values()])
    no_balance, has_losses = np.isnan(latest).all(axis=0), (np.abs(latest) > 0).any(axis=0)
    no_premium = ~(segment.premium > 0)
    note(
        "warning",
        "no_premium",
        no_premium & has_losses,
        "premium is missing, zero or negative, so losses to date are developed by the pattern "
        "alone. Correct the premium to reserve by loss ratio.",
        amount=None if ultimate is None else known_sum(np.abs(ultimate - latest[0])[no_premium]),
    )
    # With no premium at all, an empty origin may be one whose losses have yet to come.
    unseen = no_premium.all() & has_losses.any() & ~has_losses
    unseen &= no_balance | (segment.ages <= YOUNG_ORIGIN_MONTHS)
    note(
        "warning",
        "nothing_to_develop",
        unseen,
        "no losses to develop and no premium, so the reserve is zero. If it had exposure, "
        "supply that or judge its [[ultimate]].",
    )
    note(
        "info",
        "no_exposure",
        no_premium & ~has_losses & ~unseen,
        "no positive premium and no losses, so the reserve is zero.",
    )
    note(
        "warning",
        "no_balance",
        no_balance & ~no_premium,
        "premium but no loss balance. Losses to date are taken as zero for the reserve, and "
        "the origin is left out of the fits. Add its balances, even if they are zero.",
    )
    for basis, triangle in segment.actual.items():
        known = triangle.latest_column >= 0
        note(
            "warning",
            "stale_balance",
            known & (triangle.ages[triangle.latest_column] < segment.ages),
            f"no {basis} balance on the as-of date. It is projected from the last one known, "
            "so its reserve includes whatever has moved since. Supply that balance.",
            basis,
        )
        note(
            "warning",
            "basis_unknown",
            ~known & ~no_balance,
            f"no {basis} balance, so the ultimate rests on the other basis. Supply it.",
            basis,
        )
    if segment.earned[-1] < 1 and len(segment.origins) > 1:
        whole, part = segment.premium[-2:]
        if len(segment.origins) > 2 and 0 < segment.premium[-3] < whole:  # it may still be growing
            whole *= min(whole / segment.premium[-3], 2)
        note(
            "warning",
            "premium_looks_unearned",
            (segment.earned < 1) & (part >= 0.95 * whole > 0),
            "only part of the period has passed, yet its premium is about a whole period's or "
            f"more. Give the premium {'written' if segment.policy_months else 'earned'} by the "
            "as-of "
            "date, or the reserve will be too high.",
        )
    if segment.origins[-1] < segment.grid.newest_origin:
        message = (
            f"There is no premium or loss after origin {segment.grid.label(segment.origins[-1])}, "
            "so nothing is reserved for later ones. Check that the segment is in run-off."
        )
        found.append(Finding("warning", "origins_end_early", message, None, segment.origins[-1]))
    return found
