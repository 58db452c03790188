"""The indication step: fit K across a line, then indicate each segment's next loss ratio."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from capecod.book import BASES, Basis, Segment
from capecod.config.settings import Settings
from capecod.credibility import fit_k, gerber_jones
from capecod.results.rows import Rows
from capecod.steps.current_level import current_level
from capecod.steps.experience import Experience, in_order


@dataclass(frozen=True)
class LineCredibility:
    """A line's K in units of used premium, or None where its history is too short."""

    k: float | None = None


def fit_credibility(
    segments: Sequence[Segment],
    experience: Sequence[Mapping[Basis, Experience]],
    settings: Settings,
    rows: Rows,
) -> dict[Basis, LineCredibility]:
    """Fit what a line's indications share, on each basis."""
    return {
        basis: fit_line_credibility(own, basis, rows)
        for basis in BASES
        if (own := [each[basis] for each in experience if basis in each])
    }


def indicate_segment(
    segment: Segment,
    experience: Mapping[Basis, Experience],
    line: Mapping[Basis, LineCredibility],
    settings: Settings,
    rows: Rows,
) -> None:
    # Reported ratios are nearer their ultimate, so they make the better history.
    basis: Basis = "reported" if "reported" in experience else "paid"
    trend = current_level(segment, settings.trend).next_period
    indicate(experience[basis], basis, line[basis], rows, trend)


def fit_line_credibility(
    experience: Sequence[Experience], basis: Basis, rows: Rows
) -> LineCredibility:
    """Fit the K that a line's segments share."""
    segments = in_order(experience)
    fit = fit_k([each.observed for each in segments], [each.used_premium for each in segments])
    if fit is None:
        message = (
            "Too few origins with losses and used premium to fit K, so the line has no "
            "Gerber-Jones indications. Add history or related segments."
        )
        rows.finding("info", "credibility_too_thin", message, basis)
        return LineCredibility()
    if not fit.converged:
        message = (
            "The search for K did not converge, so the best value found is used. Compare the "
            "indications with recent loss ratios."
        )
        rows.finding("warning", "credibility_not_converged", message, basis)
    rows.parameters("gerber_jones", basis, fit.converged, k=fit.k, drift=fit.drift)
    return LineCredibility(fit.k)


def indicate(
    experience: Experience, basis: Basis, line: LineCredibility, rows: Rows, trend: float = 1.0
) -> None:
    """Add the indicated loss ratio of the period after the segment's last origin."""
    if line.k is None or not experience.informs:
        cause = "The line has no K" if experience.informs else "No origin has used premium"
        message = f"{cause}, so next period's loss ratio is not indicated."
        rows.finding("info", "no_indication", message, basis)
        return
    indication = gerber_jones(experience.observed, experience.used_premium, line.k)
    if indication.loss_ratio < 0:
        message = (
            f"The indicated loss ratio of {indication.loss_ratio:.1%} is raised to 0. Check the "
            "negative losses."
        )
        rows.finding("warning", "negative_indication", message, basis)
    rows.add(
        "indications",
        basis=basis,
        method="gerber_jones",
        loss_ratio=max(indication.loss_ratio, 0.0) * trend,
        credibility=indication.credibility,
    )
