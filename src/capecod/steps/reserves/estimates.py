"""One segment's ultimates on one basis, by every method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from capecod.arrays import Floats
from capecod.book import Basis, Segment
from capecod.config.settings import RunSettings
from capecod.methods import MAIN_METHOD, METHODS, ultimates_by
from capecod.reserving import benktander, bornhuetter_ferguson, decayed_loss_ratios
from capecod.results.rows import Rows
from capecod.steps.patterns.excess import excess_of, excess_ultimates
from capecod.steps.patterns.pattern import Pattern
from capecod.steps.pooling import LineFit
from capecod.steps.smoothing.current_level import CurrentLevel, current_level
from capecod.steps.smoothing.experience import Experience
from capecod.steps.smoothing.smooth import APriori, add_loss_ratios, pool_for, smooth
from capecod.triangle import Triangle


@dataclass(frozen=True, eq=False)
class BasisEstimates:
    """By origin. Amounts include any excess over the large-loss cap."""

    balance: Floats  # NaN where it is unknown on this basis alone
    ultimates: dict[str, Floats]  # by method; NaN where it has no answer
    excess: Floats  # NaN without a cap
    a_priori_cv: Floats  # of an ultimate about its a priori, before any losses are seen


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a method that takes judgement has to go on, for one basis of a segment.

    Events and large movements are out of it, and are added back to the method's answer.
    """

    segment: Segment
    basis: Basis
    latest: Floats  # (origins,)
    pattern: Pattern
    experience: Experience
    level: CurrentLevel
    smoothed: APriori
    line: LineFit
    settings: RunSettings
    rows: Rows
    shown: dict[str, Floats] = field(default_factory=dict)  # further columns of `loss_ratios`

    def a_priori(self, loss_ratios: Floats) -> Floats:
        """Loss ratios at current level, taken back to each origin's own, or else as judged."""
        ratios = self.level.at_origin(loss_ratios)
        if prices := self.pattern.prices:
            ratios = ratios * prices.ultimate / prices.current
        ratios = self.segment.judgement.values("a_priori", ratios, self.basis)
        # Five points of a loss cost would depend on its unit, so there it is a share.
        return ratios + self.settings.stress.a_priori * (ratios if self.segment.is_exposure else 1)

    def ultimates_at(
        self, loss_ratios: Floats, formula: Callable[..., Floats] = bornhuetter_ferguson
    ) -> Floats:
        real_premium = self.segment.premium / (
            self.pattern.prices.ultimate if self.pattern.prices else 1
        )
        known = self.latest, real_premium, self.pattern.emerged
        return formula(*known, self.a_priori(loss_ratios))

    @property
    def given_ratios(self) -> Floats | None:
        given = self.settings.estimates.a_priori
        return None if given is None else np.full(len(self.latest), given)


def by_kalman_cape_cod(known: Evidence) -> Floats:
    return known.ultimates_at(known.smoothed.loss_ratio)


def by_decay_cape_cod(known: Evidence) -> Floats:
    decay = known.settings.estimates.decay ** (known.segment.grid.origin_months / 12)
    decayed = decayed_loss_ratios(known.experience.observed, known.experience.used_premium, decay)
    return known.ultimates_at(np.maximum(decayed, 0))


def by_given_a_priori(known: Evidence) -> Floats | None:
    given = known.given_ratios
    return None if given is None else known.ultimates_at(given)


def by_benktander(known: Evidence) -> Floats:
    given = known.given_ratios
    return known.ultimates_at(known.smoothed.loss_ratio if given is None else given, benktander)


def by_development(known: Evidence) -> Floats:
    return known.latest / known.pattern.emerged


def estimate(
    segment: Segment,
    basis: Basis,
    pattern: Pattern,
    experience: Experience,
    line: LineFit,
    settings: RunSettings,
    rows: Rows,
) -> BasisEstimates:
    level = current_level(segment, settings.trend)
    ordinary, capped = (latest_balances(x)[basis] for x in (segment.triangles, segment.actual))
    pool = pool_for(experience, basis, line.pools[basis], rows)
    smoothed = smooth(experience, basis, pool, settings, settings.seed, rows)
    known = Evidence(
        segment, basis, ordinary, pattern, experience, level, smoothed, line, settings, rows
    )
    ultimates = ultimates_by(judgement_applies=True, evidence=known)
    a_priori = known.a_priori(smoothed.loss_ratio)
    add_loss_ratios(experience, basis, smoothed, rows, a_priori=a_priori, **known.shown)
    ultimates = {
        method: _in_money(each, segment, basis, pattern) for method, each in ultimates.items()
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


def _in_money(real: Floats, segment: Segment, basis: Basis, pattern: Pattern) -> Floats:
    """An ultimate with past payments as they were made, and future ones inflated."""
    if not pattern.prices:
        return real
    balances = list(latest_balances(segment.triangles).values())
    paid = np.where(np.isnan(balances[0]), balances[-1], balances[0])
    return real + segment.deflation.get(basis, 0.0) + (real - paid) * (pattern.prices.unpaid - 1)


def without_false_recoveries(estimates: Mapping[Basis, BasisEstimates]) -> BasisEstimates:
    """The reported estimates, which fall below what is paid only as far as the paid ones do.

    Reported losses fall as case reserves are released, which an origin without any cannot do.
    """
    paid, reported = estimates["paid"], estimates["reported"]
    ultimates, held = dict(reported.ultimates), np.minimum(paid.balance, reported.balance)
    for method in ultimates.keys() & paid.ultimates.keys():
        if not METHODS[method].judgement_applies:  # it stays as the textbook has it
            continue
        least = np.minimum(held, paid.ultimates[method])
        ultimates[method] = np.where(ultimates[method] < least, least, ultimates[method])
    return replace(reported, ultimates=ultimates)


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
