"""A tail from the decay of the last factors and from a curve, each by how well it is known.

Growth here is the log of a factor, so that a tail's is the sum of its ages'.
"""

import math
from dataclasses import dataclass

import numpy as np

from capecod.accident_date import months_since_average_accident
from capecod.arrays import Floats, Ints
from capecod.assumptions.tails import (
    DECAY_RATE_RANGE,
    DECAY_YEARS,
    DEFAULT_TAIL_DECAY,
    EXACT_FIT_CV,
    EXTRAPOLATION_CV,
    LAST_YEAR_MISFIT_CV,
    MAX_RELATIVE_TAIL,
    MAX_TAIL_CV,
    MAX_TAIL_ERROR,
    MAX_TAIL_FACTOR,
    MIN_DECAY_FACTOR,
    MIN_DECAY_SHARE,
    MIN_RELATIVE_TAIL,
    MISFIT_CV_PER_YEAR,
    PRIOR_DECAY_LOG_SCALE,
    PRIOR_DECAY_RATE,
    RELATIVE_TAIL_MONTHS,
    SLOWING_PENALTY,
    SLOWING_POWERS,
    SMALL_TAIL_GROWTH,
    STUDENT_T_FREEDOM,
)
from capecod.compiling import compiled

# The grid of decay laws. A law is a level, a yearly rate of decay at the last age, and a power by
# which that rate slows.
LEVELS = np.exp(np.linspace(-8, 2, 101))  # last year's growth, as a multiple of that observed
RATES = np.geomspace(*DECAY_RATE_RANGE, 20)
POWERS = np.array(SLOWING_POWERS)
MAX_TAIL_GROWTH = math.log(MAX_TAIL_FACTOR)
TINY = 1e-12


@dataclass(frozen=True)
class Tail:
    """The development from a column of the ages to the last."""

    column: int
    growth: tuple[float, ...]  # from each age to the next
    cv: float  # of the total growth, which weights the tail against other evidence
    error: float = 0.0  # the standard error of the total growth, without the prior on decay
    by_decay: float = math.nan  # the tail factor by the last factors alone
    by_curve: float = math.nan  # by the curve alone; NaN if the data do not fix the curve

    def after(self, shares: Floats, scale: float = 1.0) -> Floats:
        """These shares up to the column, and this tail from there."""
        growth = np.zeros(len(shares) - 1 - self.column)
        growth[: len(self.growth)] = self.growth[: len(growth)]
        head = shares[: self.column + 1] / shares[self.column]
        joined = np.concatenate((head, np.exp(scale * growth.cumsum())))
        return joined / joined[-1]


def fit_tail(
    factors: Floats,
    variances: Floats,
    curve: Floats,
    curve_cv: float,
    ages: Ints,
    months: int,
    policy_months: float = 0.0,
) -> Tail:
    """The tail from the end of these factors, of origins that are `months` long.

    A factor that was not seen has an infinite variance. `curve` holds a curve's shares at all the
    ages, and `curve_cv` is the error that its parameters give its tail: infinite if not fitted.
    """
    column, per_year = len(factors), 12 // int(ages[1] - ages[0])
    by_curve = np.log(curve[1:] / curve[:-1])
    years = months_since_average_accident(ages, months, policy_months) / 12
    midpoints = (years[1:] + years[:-1]) / 2
    # Whole years back from the last factor, so that any grain gives the same evidence.
    year_of = (column - 1 - np.arange(column)) // per_year
    used = (
        np.isfinite(variances)
        & (year_of < DECAY_YEARS)
        & (2 * ages[:column] >= months + policy_months)
    )
    if not used.any() or column == len(by_curve):
        return Tail(column, tuple(by_curve[column:].tolist()), MAX_TAIL_CV)
    in_year = (year_of == np.unique(year_of[used])[:, None]) & used  # (years, factors)
    observed = in_year @ np.log(factors.clip(MIN_DECAY_FACTOR))
    noise = in_year @ np.where(used, variances / factors.clip(1) ** 2, 0)
    expected = in_year @ by_curve[:column]
    by_decay, last_year, decay_cv, error = _decay(observed, noise, in_year, midpoints)

    tails = by_decay.sum() + TINY, by_curve[column:].sum() + TINY
    misfit = math.log((expected[0] + TINY) / (last_year + TINY))
    inexactness = min(curve_cv / EXACT_FIT_CV, 1.0)
    curve_variance = curve_cv**2 + inexactness**2 * (EXTRAPOLATION_CV**2 + misfit**2)
    decay_variance = decay_cv**2 + EXTRAPOLATION_CV**2
    weight = decay_variance / (decay_variance + curve_variance)
    growth = (1 - weight) * by_decay / tails[0] + weight * by_curve[column:] / tails[1]
    growth *= tails[0] ** (1 - weight) * tails[1] ** weight
    # The two tails rest on the same factors, so averaging them does not reduce the variance.
    disagreement = weight * (1 - weight) * math.log(tails[0] / tails[1]) ** 2
    return Tail(
        column,
        tuple(growth.tolist()),
        math.sqrt(min(decay_variance + disagreement, MAX_TAIL_CV)),
        min(error, MAX_TAIL_ERROR),
        by_decay=math.exp(tails[0]),
        by_curve=math.exp(tails[1]) if math.isfinite(curve_cv) else math.nan,
    )


def _decay(
    observed: Floats, noise: Floats, in_year: Floats, midpoints: Floats
) -> tuple[Floats, float, float, float]:
    """Average the decay laws over their posterior.

    `observed` growth and its variance `noise` are (years,), the last year first. `in_year` is
    (years, factors), and marks each year's factors. `midpoints` is (ages - 1,), in years since the
    average accident.

    Returns the growth at each age of the tail, the fitted growth of the last year, the tail's CV,
    and its standard error without the prior.
    """
    column = in_year.shape[1]
    rates, powers = (each.ravel()[:, None] for each in np.meshgrid(RATES, POWERS))
    times = midpoints / midpoints[column - 1]
    since = np.maximum(midpoints - midpoints[column - 1], -DECAY_YEARS - 1)
    slowing = np.log(times) - (times - 1)  # leaves the rate at the last age as it is
    # (laws, ages - 1). The cap keeps a law that slows from ceasing to decay.
    laws = np.exp(-rates * since - powers * slowing)
    laws[:, column:] = np.minimum(laws, np.exp(-rates * since * MIN_DECAY_SHARE))[:, column:]
    laws /= (laws[:, :column] @ in_year[0])[:, None]
    levels = LEVELS * (max(observed[0], 0) + math.sqrt(noise[0]) + TINY)
    means = levels[:, None, None] * (laws[:, :column] @ in_year.T)  # levels, laws, years
    misfit = LAST_YEAR_MISFIT_CV + MISFIT_CV_PER_YEAR * np.arange(len(observed))
    variances = noise + (misfit * np.maximum(means, observed)) ** 2 + TINY**2
    log_errors = np.log1p((observed - means) ** 2 / variances / STUDENT_T_FREEDOM)
    log_posterior = -((STUDENT_T_FREEDOM + 1) * log_errors + np.log(variances)).sum(axis=2) / 2
    likelihood = np.exp(log_posterior - log_posterior.max())
    distance = np.log(rates[:, 0] / PRIOR_DECAY_RATE) / PRIOR_DECAY_LOG_SCALE
    log_posterior -= (STUDENT_T_FREEDOM + 1) / 2 * np.log1p(distance**2 / STUDENT_T_FREEDOM)
    log_posterior -= SLOWING_PENALTY * powers[:, 0].clip(0)
    posterior = np.exp(log_posterior - log_posterior.max())
    posterior /= posterior.sum()
    tails = laws[:, column:].sum(axis=1)
    # A geometric mean, since a mean would be ruled by the few laws that hardly decay at all.
    logs = np.log(levels[:, None] * tails + SMALL_TAIL_GROWTH)
    centre = float((posterior * logs).sum())
    shape = posterior.sum(axis=0) / tails @ laws[:, column:]
    growth = shape * min(max(math.exp(centre) - SMALL_TAIL_GROWTH, 0), MAX_TAIL_GROWTH)
    cv = math.sqrt((posterior * (logs - centre) ** 2).sum())
    differences = np.minimum(levels[:, None] * tails, MAX_TAIL_GROWTH) - growth.sum()
    error = math.sqrt((likelihood * differences**2).sum() / likelihood.sum())
    return growth, float(levels @ posterior.sum(axis=1)), cv, error


def relative_growth(own: Floats, line: Floats, ages: Ints) -> float:
    """How a segment's last factors compare with its line's, which its tail follows."""
    late = ages[: len(own)].searchsorted(ages[len(own)] - RELATIVE_TAIL_MONTHS)
    expected = float(np.log(line[late:]).sum())
    if not expected > 0:
        return 1.0
    return min(
        max(float(np.log(own[late:]).sum()) / expected, MIN_RELATIVE_TAIL), MAX_RELATIVE_TAIL
    )


@compiled
def with_tail(shares: Floats, column: int, tail: float) -> Floats:
    """The same factors up to a column and this factor beyond it, spread as the old tail was."""
    scaled, old, steps = (
        np.empty(len(shares)),
        shares[-1] - shares[column],
        len(shares) - 1 - column,
    )
    for k, share in enumerate(shares):
        if k <= column:
            scaled[k] = share / shares[column]
        elif abs(old) > 1e-6:
            scaled[k] = 1 + (tail - 1) * (share - shares[column]) / old
        else:  # no tail to copy, so what is left halves each period
            scaled[k] = 1 + (tail - 1) * (1 - DEFAULT_TAIL_DECAY ** (k - column)) / (
                1 - DEFAULT_TAIL_DECAY**steps
            )
    return scaled / scaled[-1]
