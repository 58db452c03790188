"""The indication step: fit what a line shares, then indicate each segment's next loss ratio."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from capecod.book import BASES, Basis, Grid, Segment
from capecod.config.settings import Settings
from capecod.credibility import algebraic_variances, fit_k, fit_k_and_b
from capecod.results.rows import Finding, Rows
from capecod.steps.indications.credibility_methods import (
    METHODS,
    Answer,
    History,
    LineCredibility,
    has_logs,
    lacking,
    latest_run,
)
from capecod.steps.smoothing.current_level import CurrentLevel, current_level
from capecod.steps.smoothing.experience import Experience, in_order

__all__ = ["LineCredibility", "fit_credibility", "indicate_segment"]

MAIN_INDICATION = "gerber_jones"
ANSWERED = ("status", "note", "steady_credibility", "drift", "process_variance", "k", "b")


def fit_credibility(
    grids: Sequence[Grid],
    experience: Sequence[Mapping[Basis, Experience]],
    settings: Settings,
    rows: Rows,
) -> dict[Basis, LineCredibility]:
    """Fit what a line's indications share, on each basis."""
    return {
        basis: _fit_line(in_order(own), grids[0], basis, settings, rows)
        for basis in BASES
        if (own := [each[basis] for each in experience if basis in each])
    }


def _fit_line(
    segments: Sequence[Experience], grid: Grid, basis: Basis, settings: Settings, rows: Rows
) -> LineCredibility:
    series = [each.observed for each in segments], [each.used_premium for each in segments]
    methods = settings.credibility.methods
    k, k_and_b = fit_k(*series), fit_k_and_b(*series) if "k_and_b" in methods else None
    if k:
        rows.parameters("gerber_jones", basis, k.converged, k=k.k, drift=k.drift)
    if k_and_b:
        values = {"k": k_and_b.k, "b": k_and_b.b, "drift": k_and_b.drift}
        rows.parameters("k_and_b", basis, k_and_b.converged, **values)
    if settings.credibility.k is None and k is None:
        message = (
            "Too few origins with losses and used premium to fit K for the Gerber-Jones "
            "indications. Add history or related segments, or set credibility.k."
        )
        rows.finding("info", "credibility_too_thin", message, basis)
    elif settings.credibility.k is None and k and not k.converged:
        message = (
            "The search for K did not converge, so the best value found is used. Compare the "
            "indications with recent loss ratios."
        )
        rows.finding("warning", "credibility_not_converged", message, basis)
    total_drift = _total_drift(segments, grid) if "larger_database" in methods else None
    return LineCredibility(k, k_and_b, total_drift)


def _total_drift(segments: Sequence[Experience], grid: Grid) -> float | None:
    """The algebraic drift of the line's total, over whole origins."""
    if len(segments) < 2:
        return None
    ages = grid.age_of(np.concatenate([each.origins for each in segments]))
    period = (ages.max() - ages) // grid.origin_months
    used = np.concatenate([each.used_premium for each in segments]) * (ages >= grid.origin_months)
    losses = np.nan_to_num(np.concatenate([each.observed for each in segments])) * used
    premium = np.bincount(period, used).astype(float)
    run = latest_run(premium)
    ratios = np.bincount(period, losses)[run] / premium[run]
    return algebraic_variances(ratios).drift if has_logs(ratios) else None


def indicate_segment(
    segment: Segment,
    experience: Mapping[Basis, Experience],
    line: Mapping[Basis, LineCredibility],
    settings: Settings,
    rows: Rows,
) -> None:
    """Add each method's loss ratio for the period after the last origin, and its weights."""
    # Reported ratios are nearer their ultimate, so they make the better history.
    basis: Basis = "reported" if "reported" in experience else "paid"
    own, level = experience[basis], current_level(segment, settings.trend)
    chosen = [name for name in METHODS if name in (MAIN_INDICATION, *settings.credibility.methods)]
    answers: dict[str, Answer]
    if own.informs:
        history = History(segment, basis, level, own.observed, own.used_premium)
        answers = {
            name: _floored(METHODS[name](history, line[basis], settings.credibility))
            for name in chosen
        }
        typical_premium = history.typical_premium
    else:
        answers = dict.fromkeys(chosen, lacking("an origin with used premium"))
        typical_premium = np.nan

    rows.findings(_main_method_findings(answers[MAIN_INDICATION], basis))
    found = [answer.indication for answer in answers.values()]
    rows.add(
        "indications",
        method=list(answers),
        basis=basis,
        origin=segment.origins[-1] + np.timedelta64(segment.grid.origin_months, "M"),
        loss_ratio=[max(x.loss_ratio, 0.0) * level.next_period if x else np.nan for x in found],
        credibility=[x.credibility if x else np.nan for x in found],
        trend_factor=level.next_period,
        typical_premium=typical_premium,
        **{name: [getattr(answer, name) for answer in answers.values()] for name in ANSWERED},
    )
    _add_weights(own, level, answers, rows)


def _floored(answer: Answer) -> Answer:
    if answer.indication is None or answer.indication.loss_ratio >= 0:
        return answer
    note = f"The indicated loss ratio of {answer.indication.loss_ratio:.1%} is raised to 0."
    return replace(answer, status="doubtful", note=f"{note} {answer.note or ''}".strip())


def _main_method_findings(answer: Answer, basis: Basis) -> Iterator[Finding]:
    """Only the main method raises findings. The others have their status and note."""
    if answer.indication is None:
        message = f"Next period's loss ratio is not indicated by {MAIN_INDICATION}. {answer.note}"
        yield Finding("info", "no_indication", message, basis)
    elif answer.indication.loss_ratio < 0:
        message = f"{answer.note} Check the negative losses."
        yield Finding("warning", "negative_indication", message, basis)


def _add_weights(
    experience: Experience, level: CurrentLevel, answers: Mapping[str, Answer], rows: Rows
) -> None:
    level_factor = level.loss / level.premium
    for method, answer in answers.items():
        if answer.indication:
            rows.add(
                "indication_weights",
                method=method,
                origin=experience.origins,
                observed=experience.observed,
                level_factor=level_factor,
                z=answer.indication.z,
                weight=answer.indication.weights,
            )
