"""One segment's ultimates on one basis, by every method."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from capecod.arrays import Floats
from capecod.book import Basis, Segment
from capecod.config.settings import Settings
from capecod.reserving import benktander, bornhuetter_ferguson, decayed_loss_ratios
from capecod.results.rows import Rows
from capecod.steps.patterns.excess import excess_of, excess_ultimates
from capecod.steps.patterns.pattern import Pattern
from capecod.steps.pooling import LineFit
from capecod.steps.smoothing.current_level import current_level
from capecod.steps.smoothing.experience import Experience
from capecod.steps.smoothing.rssm import rssm_ratios
from capecod.steps.smoothing.smooth import APriori, add_loss_ratios, pool_for, smooth
from capecod.triangle import Triangle

MAIN_METHOD = "kalman_cape_cod"


@dataclass(frozen=True, eq=False)
class BasisEstimates:
    """By origin. Amounts include any excess over the large-loss cap."""

    balance: Floats  # NaN where it is unknown on this basis alone
    ultimates: dict[str, Floats]  # by method; NaN where it has no answer
    excess: Floats  # NaN without a cap
    a_priori_cv: Floats  # of an ultimate about its a priori, before any losses are seen


def estimate(
    segment: Segment,
    basis: Basis,
    pattern: Pattern,
    experience: Experience,
    line: LineFit,
    settings: Settings,
    seed: int,
    rows: Rows,
) -> BasisEstimates:
    level = current_level(segment, settings.trend)
    ordinary, capped = (latest_balances(x)[basis] for x in (segment.triangles, segment.actual))
    known = ordinary, segment.premium, pattern.emerged
    pool = pool_for(experience, basis, line.pools[basis], rows)
    smoothed = smooth(experience, basis, pool, settings, seed, rows)
    decay = settings.estimates.decay ** (segment.grid.origin_months / 12)
    decayed = decayed_loss_ratios(experience.observed, experience.used_premium, decay)
    ratios = {MAIN_METHOD: smoothed.loss_ratio, "decay_cape_cod": np.maximum(decayed, 0)}
    columns = {}
    if settings.estimates.a_priori is not None:
        ratios["bornhuetter_ferguson"] = np.full(len(capped), settings.estimates.a_priori)
    if fit := line.rssm.get(basis):
        ratios["rssm"] = columns["rssm"] = rssm_ratios(experience, basis, fit, rows)
    a_priori = {
        method: segment.judgement.values("a_priori", level.at_origin(ratio), basis)
        for method, ratio in ratios.items()
    }
    add_loss_ratios(experience, basis, smoothed, rows, a_priori=a_priori[MAIN_METHOD], **columns)

    ultimates = {method: bornhuetter_ferguson(*known, ratio) for method, ratio in a_priori.items()}
    first = a_priori.get("bornhuetter_ferguson", a_priori[MAIN_METHOD])
    ultimates |= {
        "benktander": benktander(*known, first),
        "development": ordinary / pattern.emerged,
    }
    main, added = ultimates[MAIN_METHOD], segment.added_back
    ultimates = {method: each + added for method, each in ultimates.items()} | pattern.ultimates

    balance, excess = capped, np.full(len(capped), np.nan)
    if load := line.benchmarks.indicated.bases[basis].excess:
        through = int(pattern.ages[-1])
        excess = excess_ultimates(segment, basis, main, load, through)
        balance = capped + np.nan_to_num(excess_of(segment, basis).latest)
        ultimates = {method: each + excess for method, each in ultimates.items()}
    return BasisEstimates(balance, ultimates, excess, _a_priori_cv(smoothed, pattern.emerged))


def without_false_recoveries(
    estimates: Mapping[Basis, BasisEstimates], textbook: Collection[str]
) -> BasisEstimates:
    """The reported estimates, which fall below what is paid only as far as the paid ones do.

    Reported losses fall as case reserves are released, which an origin without any cannot do.
    """
    paid, reported = estimates["paid"], estimates["reported"]
    ultimates, held = dict(reported.ultimates), np.minimum(paid.balance, reported.balance)
    for method in (ultimates.keys() & paid.ultimates.keys()) - set(textbook):
        least = np.minimum(held, paid.ultimates[method])
        ultimates[method] = np.where(ultimates[method] < least, least, ultimates[method])
    return replace(reported, ultimates=ultimates)


def add_estimates(segment: Segment, basis: Basis, estimates: BasisEstimates, rows: Rows) -> None:
    ultimates = np.array(list(estimates.ultimates.values()))
    method, origin = np.isfinite(ultimates + estimates.balance).nonzero()
    rows.add(
        "estimates",
        origin=segment.origins[origin],
        basis=basis,
        method=np.array(list(estimates.ultimates), object)[method],
        ultimate=ultimates[method, origin],
        excess=estimates.excess[origin],
    )


def latest_balances(triangles: Mapping[Basis, Triangle]) -> dict[Basis, Floats]:
    """Each origin's latest balance. One with no balance on any basis has no losses yet."""
    latest = {basis: triangle.latest for basis, triangle in triangles.items()}
    no_losses = np.isnan(list(latest.values())).all(axis=0)
    return {basis: np.where(no_losses, 0.0, amounts) for basis, amounts in latest.items()}


def _a_priori_cv(smoothed: APriori, emerged: Floats) -> Floats:
    """The level's variance, and the noise of a ratio on all of the premium. NaN if unknown."""
    credibility = np.where(smoothed.credibility > 0, smoothed.credibility, np.nan)
    variance = smoothed.variance * (1 + emerged / credibility)
    return np.sqrt(variance) / np.where(smoothed.loss_ratio > 0, smoothed.loss_ratio, np.nan)
