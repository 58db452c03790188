"""One segment's reserve: the methods side by side, the selection, and the payments to come."""

from collections.abc import Mapping

import numpy as np

from capecod.arrays import Flags, Floats
from capecod.book import Basis, Segment
from capecod.config.settings import Estimates, Settings
from capecod.errors import InputError
from capecod.reserving import benktander, bornhuetter_ferguson, decayed_loss_ratios
from capecod.results.rows import Rows
from capecod.steps.current_level import CurrentLevel, current_level
from capecod.steps.excess import excess_of, excess_ultimates
from capecod.steps.experience import Experience, experience_of
from capecod.steps.gaps import note_gaps
from capecod.steps.indication import indicate_segment
from capecod.steps.pattern import Pattern
from capecod.steps.pooling import LineFit
from capecod.steps.projection import project_payments
from capecod.steps.rssm import rssm_ratios
from capecod.steps.smooth import add_loss_ratios, smooth
from capecod.triangle import Triangle

MAIN_METHOD = "kalman_cape_cod"


def reserve(
    segment: Segment,
    patterns: Mapping[Basis, Pattern],
    line: LineFit,
    settings: Settings,
    seed: int,
    rows: Rows,
) -> None:
    note_gaps(segment, rows)
    level = current_level(segment, settings.trend)
    experience = experience_of(segment, patterns, settings)
    capped = latest_balances(segment.triangles)
    balances, chosen, excesses = {}, {}, {}
    for basis, pattern in patterns.items():
        smoothed = smooth(experience[basis], basis, line.pools[basis], settings, seed, rows)
        a_priori = level.at_origin(smoothed.loss_ratio)
        ratios = {"a_priori": a_priori}
        if fit := line.rssm.get(basis):
            ratios["rssm"] = rssm_ratios(experience[basis], basis, fit, rows)
        add_loss_ratios(experience[basis], basis, smoothed, rows, **ratios)
        main = bornhuetter_ferguson(capped[basis], segment.premium, pattern.emerged, a_priori)
        benchmark = line.benchmarks[basis]
        excess = excess_ultimates(segment, basis, main, benchmark.excess, int(pattern.ages[-1]))
        excesses[basis] = excess if benchmark.excess else excess * np.nan
        balances[basis] = capped[basis] + np.nan_to_num(excess_of(segment, basis).latest)
        further = _further_methods(
            segment, capped[basis], pattern, experience[basis], level, a_priori, settings.estimates
        )
        if "rssm" in ratios:
            known = capped[basis], segment.premium, pattern.emerged
            further["rssm"] = bornhuetter_ferguson(*known, level.at_origin(ratios["rssm"]))
        ultimates = {MAIN_METHOD: main} | pattern.ultimates | further
        ultimates = {name: each + excess for name, each in ultimates.items()}
        for method, ultimate in ultimates.items():
            found = np.isfinite(ultimate + balances[basis])
            rows.add(
                "estimates",
                origin=segment.origins[found],
                basis=basis,
                method=method,
                ultimate=ultimate[found],
                excess=excesses[basis][found],
            )
        chosen[basis] = _choose(segment, basis, ultimates, settings.selection.method, rows)

    ultimate = _weigh_bases(chosen, settings.selection.paid_weight)
    if not np.isfinite(ultimate).all():
        origins = segment.grid.labels(segment.origins[~np.isfinite(ultimate)])
        raise InputError(f"No finite ultimate for origin {origins}. Check its amounts.")
    paid, reported = balances.get("paid", np.nan), balances.get("reported", np.nan)
    rows.add(
        "reserves",
        origin=segment.origins,
        premium=segment.premium,
        paid=paid,
        reported=reported,
        ultimate=ultimate,
        ibnr=ultimate - reported,
        unpaid=ultimate - paid,
        excess=_weigh_bases(excesses, settings.selection.paid_weight),
    )
    if "paid" in patterns:
        _note_recoveries(segment, ultimate < paid - 1e-9 * np.abs(paid), rows)
        project_payments(segment, patterns["paid"], balances["paid"], ultimate, rows)
    indicate_segment(segment, experience, line.credibility, settings, rows)


def latest_balances(triangles: Mapping[Basis, Triangle]) -> dict[Basis, Floats]:
    """Each origin's latest balance. One with no balance on any basis has no losses yet."""
    latest = {basis: triangle.latest for basis, triangle in triangles.items()}
    no_losses = np.isnan(list(latest.values())).all(axis=0)
    return {basis: np.where(no_losses, 0.0, amounts) for basis, amounts in latest.items()}


def _further_methods(
    segment: Segment,
    latest: Floats,
    pattern: Pattern,
    experience: Experience,
    level: CurrentLevel,
    smoothed: Floats,
    settings: Estimates,
) -> dict[str, Floats]:
    """The methods that share the main one's pattern, and differ in their a priori."""
    known = latest, segment.premium, pattern.emerged
    decay = settings.decay ** (segment.grid.origin_months / 12)
    decayed = decayed_loss_ratios(experience.observed, experience.used_premium, decay)
    ultimates = {
        "decay_cape_cod": bornhuetter_ferguson(*known, level.at_origin(np.maximum(decayed, 0)))
    }
    if settings.a_priori is None:
        return ultimates | {"benktander": benktander(*known, smoothed)}
    given = level.at_origin(np.full(len(latest), settings.a_priori))
    return ultimates | {
        "bornhuetter_ferguson": bornhuetter_ferguson(*known, given),
        "benktander": benktander(*known, given),
    }


def _choose(
    segment: Segment, basis: Basis, ultimates: Mapping[str, Floats], method: str, rows: Rows
) -> Floats:
    """The selected method's ultimates, and the main method's where it has none."""
    main = ultimates[MAIN_METHOD]
    wanted = ultimates.get(method, main * np.nan)
    lacking = np.isnan(wanted) & np.isfinite(main)
    if lacking.any():
        rows.finding(
            "warning",
            "method_unavailable",
            f"{method} has no answer for origin {segment.grid.labels(segment.origins[lacking])}, "
            f"so {MAIN_METHOD} is selected there."
            + (" Set estimates.a_priori." if method == "bornhuetter_ferguson" else ""),
            basis,
        )
    return np.where(lacking | np.isnan(main), main, wanted)


def _weigh_bases(ultimates: Mapping[Basis, Floats], paid_weight: float) -> Floats:
    """One ultimate from both bases, or from the only one that an origin has."""
    if len(ultimates) == 1:
        return next(iter(ultimates.values()))
    paid, reported = ultimates["paid"], ultimates["reported"]
    both = reported + paid_weight * (paid - reported)
    return np.where(np.isnan(both), np.fmax(paid, reported), both)


def _note_recoveries(segment: Segment, negative: Flags, rows: Rows) -> None:
    if negative.any():
        rows.finding(
            "warning",
            "negative_unpaid",
            f"The ultimate of origin {segment.grid.labels(segment.origins[negative])} is below "
            "what has been paid. Check that recoveries are expected.",
        )
