"""Each credibility method on one segment: its indication, or what stands in the way."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from capecod.arrays import Floats
from capecod.book import Basis, Segment
from capecod.config.credibility import Credibility, CredibilityMethod
from capecod.credibility import (
    Indication,
    KFit,
    LogVariances,
    algebraic_variances,
    fit_z,
    gerber_jones,
    square_root,
    steady_credibility,
    steady_indication,
    structural_variance,
    variances_given_drift,
    variances_given_process,
)
from capecod.credibility.variances import FEWEST_RATIOS, ROUNDING
from capecod.steps.smoothing.current_level import CurrentLevel

Status = Literal["ok", "doubtful", "ill_conditioned", "no_data"]
LARGEST_LOG_VARIANCE = 50.0


@dataclass(frozen=True)
class LineCredibility:
    """What a line's indications share. Each is None if it is not asked for or lacks history."""

    k: KFit | None = None
    k_and_b: KFit | None = None
    total_drift: float | None = None  # of the line's total on the log scale; can be negative


@dataclass(frozen=True, eq=False)
class Answer:
    """One method's row of `indications`. NaN is a figure that the method does not have."""

    indication: Indication | None = None
    status: Status = "ok"
    note: str | None = None
    steady_credibility: float = math.nan
    drift: float = math.nan
    process_variance: float = math.nan
    k: float = math.nan
    b: float = math.nan


def latest_run(exposure: Floats) -> slice:
    """The latest unbroken run of periods with exposure."""
    sizes = exposure.tolist()
    end = len(sizes)
    while end and not sizes[end - 1] > 0:
        end -= 1
    start = end
    while start and sizes[start - 1] > 0:
        start -= 1
    return slice(start, end)


def has_logs(ratios: Floats) -> bool:
    """Whether the algebraic formulas can take these ratios."""
    return len(ratios) >= FEWEST_RATIOS and bool(ratios.min() > 0)


@dataclass(frozen=True, eq=False)
class History:
    """One segment's current-level ratios on one basis. Some origin has used premium."""

    segment: Segment
    basis: Basis
    level: CurrentLevel
    observed: Floats
    used_premium: Floats

    @cached_property
    def run(self) -> slice:
        """The origins that the formulas use. A part-earned one would swamp the last difference."""
        return latest_run(self.used_premium * (self.segment.earned == 1))

    @cached_property
    def typical_premium(self) -> float:
        """The harmonic mean, at which K / U is its average over the run."""
        sizes = self.used_premium[self.run].tolist() or [float(self.used_premium.max())]
        return len(sizes) / sum(1 / size for size in sizes)

    @cached_property
    def frequency(self) -> float | None:
        """Claims to date per unit of used premium, or None without any."""
        if self.segment.claim_counts is None:
            return None
        counts = self.segment.claim_counts.latest
        known = (self.used_premium > 0) & np.isfinite(counts)
        claims = counts[known].sum()
        return float(claims / self.used_premium[known].sum()) if claims > 0 else None

    def initial(self) -> Floats:
        """Each origin's ratio at the age that the latest has now, by today's pattern."""
        triangle, latest = self.segment.triangles[self.basis], self.used_premium.nonzero()[0][-1]
        premium = np.where(self.segment.premium > 0, self.segment.premium, np.nan)
        premium *= self.level.premium / self.segment.earned
        emerged = self.used_premium[latest] / premium[latest]
        losses = triangle.cumulative[:, triangle.latest_column[latest]] * self.level.loss
        return losses / (premium * emerged)


def lacking(what: str) -> Answer:
    return Answer(status="no_data", note=f"Needs {what}.")


NO_LOGS = lacking("three consecutive whole origins, with every loss ratio in their run positive")
NO_COUNTS = "claim counts (a claim_count column in the losses)"


def _from_k(history: History, k: float, b: float, drift: float) -> Answer:
    size = history.typical_premium
    return Answer(
        gerber_jones(history.observed, history.used_premium, k, b),
        steady_credibility=steady_credibility(k, b, size),
        drift=drift,
        process_variance=drift * (k / size + b),
        k=k,
        b=b,
    )


def _from_fit(history: History, fit: KFit) -> Answer:
    answer = _from_k(history, fit.k, fit.b, fit.drift)
    if fit.doubtful:
        note = "The line shows next to no drift, or next to no process variance."
    elif not fit.converged:
        note = "The search did not converge, so the best value found is used."
    else:
        return answer
    return replace(answer, status="doubtful", note=note)


def _from_variances(history: History, found: LogVariances, development: float = 0.0) -> Answer:
    """`development` is the part of the relative process variance that size does not reduce."""
    if found.ill_conditioned:
        which = "process variance" if found.drift > ROUNDING else "drift"
        note = f"The estimate of {which} is not positive, so it gives no credibility."
        return Answer(status="ill_conditioned", note=note)
    if max(found.drift, found.process) > LARGEST_LOG_VARIANCE:
        return Answer(status="ill_conditioned", note="The ratios differ by orders of magnitude.")
    drift, process = math.expm1(found.drift), math.expm1(found.process)
    k = max(process - development, 0.0) * history.typical_premium / drift
    return _from_k(history, k, development / drift, drift)


def _gerber_jones(history: History, line: LineCredibility, settings: Credibility) -> Answer:
    if settings.k is not None:
        return _from_k(history, settings.k, settings.b, math.nan)
    if line.k is None:
        return lacking("more history in the line to fit K, or credibility.k")
    return _from_fit(history, replace(line.k, b=settings.b))


def _best_fit(history: History, line: LineCredibility, settings: Credibility) -> Answer:
    fit = fit_z(history.initial(), history.observed, history.used_premium)
    if fit is None:
        return lacking("seven origins with loss ratios, and their balances at the latest's age")
    answer = Answer(steady_indication(history.observed, fit.z), steady_credibility=fit.z)
    note = "The best Z is 0 or 1, or any other would have done about as well."
    return replace(answer, status="doubtful", note=note) if fit.doubtful else answer


def _k_and_b(history: History, line: LineCredibility, settings: Credibility) -> Answer:
    if line.k_and_b is None:
        return lacking("eight origins that follow an earlier one, over the line's segments")
    return _from_fit(history, line.k_and_b)


def _algebraic(history: History, line: LineCredibility, settings: Credibility) -> Answer:
    ratios = history.observed[history.run]
    return _from_variances(history, algebraic_variances(ratios)) if has_logs(ratios) else NO_LOGS


def _structural(history: History, line: LineCredibility, settings: Credibility) -> Answer:
    frequency, severity_cv = history.frequency, settings.severity_cv
    if frequency is None or severity_cv is None:
        needs = ((NO_COUNTS, frequency), ("credibility.severity_cv", severity_cv))
        return lacking(" and ".join(name for name, value in needs if value is None))
    ratios, sizes = history.observed[history.run], history.used_premium[history.run]
    if not has_logs(ratios):
        return NO_LOGS
    first, last, typical = (
        structural_variance(
            frequency * size, severity_cv, settings.count_dispersion, settings.development_cv
        )
        for size in (sizes[0], sizes[-1], history.typical_premium)
    )
    # Only the two ends' process variance enters the difference between them.
    drift = variances_given_process(ratios, (first + last) / 2).drift
    return _from_variances(history, LogVariances(drift, typical), settings.development_cv**2)


def _larger_database(history: History, line: LineCredibility, settings: Credibility) -> Answer:
    drift = line.total_drift if settings.drift is None else math.log1p(settings.drift)
    if drift is None:
        return lacking("credibility.drift, or several segments whose total has positive ratios")
    if drift <= ROUNDING:
        note = "The drift of the line's total is not positive. Give credibility.drift."
        return Answer(status="ill_conditioned", note=note)
    ratios = history.observed[history.run]
    if not has_logs(ratios):
        return NO_LOGS
    return _from_variances(history, variances_given_drift(ratios, drift))


def _square_root(history: History, line: LineCredibility, settings: Credibility) -> Answer:
    standard = settings.full_credibility_premium
    if standard is None:
        if history.frequency is None:
            return lacking(f"{NO_COUNTS} or credibility.full_credibility_premium")
        standard = settings.full_credibility_claims / history.frequency
    return Answer(
        square_root(history.observed, history.used_premium, standard),
        steady_credibility=min(math.sqrt(history.typical_premium / standard), 1.0),
    )


METHODS: dict[CredibilityMethod, Callable[[History, LineCredibility, Credibility], Answer]] = {
    "gerber_jones": _gerber_jones,
    "best_fit": _best_fit,
    "k_and_b": _k_and_b,
    "algebraic": _algebraic,
    "structural": _structural,
    "larger_database": _larger_database,
    "square_root": _square_root,
}
