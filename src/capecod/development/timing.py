"""When losses move between a pattern's ages, and from which months' accidents.

A pattern adds up the accidents of a whole origin period and sees them only at its ages. Undoing
both gives the distribution of the delay from accident to movement, which no grain changes.
"""

import math
from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.seasons import DELAY_SHAPE_RANGE
from capecod.compiling import compiled

# Rounds of iterative scaling: enough to fit a smooth pattern, and too few to overfit a noisy one.
ROUNDS = 60
# Times that the scaling starts again, from the gamma curve nearest to what it has found.
RESTARTS = 2
# The gamma's shape is fitted to the months with at least this share.
MATERIAL = 1e-6
# The share of ultimate that stands for no movement, so that every month keeps some weight.
NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class Timing:
    """A pattern month by month. Months count from 0 at the origin's start.

    `of` picks the accidents of some months of the origin period.
    """

    ages: Ints  # (ages,)
    increments: Floats  # (ages,): the share of ultimate that moves in the period up to each
    accidents: Floats  # (origin months,): each month's share of the origin's losses
    delays: Floats  # (last age,): the share that moves so many months after its accident's month

    def emerged(self, of: slice) -> Floats:
        """The share of those accidents' losses that has emerged by each month's end."""
        return self.emerged_of(self._only(of))

    def emerged_of(self, accidents: Floats) -> Floats:
        """The same for any other weights of the months."""
        scale = self.increments / self._by_period(self._moving(self.accidents))
        return np.cumsum(self._moving(accidents) * self._by_month(scale)) / accidents.sum()

    def within_periods(self, of: slice = slice(None)) -> Floats:
        """Each month's share of what moves in its development period."""
        moving = self._moving(self._only(of))
        return moving / self._by_month(self._by_period(moving))

    def _only(self, of: slice) -> Floats:
        accidents = np.zeros(len(self.accidents))
        accidents[of] = self.accidents[of]
        return accidents

    def _moving(self, accidents: Floats) -> Floats:
        return np.convolve(accidents, self.delays)[: len(self.delays)]

    def _by_period(self, monthly: Floats) -> Floats:
        return np.add.reduceat(monthly, np.concatenate(([0], self.ages[:-1])))

    def _by_month(self, by_period: Floats) -> Floats:
        return np.repeat(by_period, np.diff(self.ages, prepend=0))


def timing_of(ages: Ints, shares: Floats, accidents: Floats) -> Timing:
    """The delays nearest to a gamma curve, in relative entropy, that give these shares.

    `accidents` are positive weights of the origin period's months. A fall in the pattern is
    timed as a rise would be.
    """
    ages, accidents = ages.astype(np.int64), accidents / accidents.sum()
    increments = np.diff(shares, prepend=0.0)
    sizes = np.maximum(np.abs(increments), NEGLIGIBLE)
    # On average an accident has half of its own month left, and a movement within that month
    # comes a third of a month after it.
    middle, length = np.arange(float(ages[-1])), np.ones(ages[-1])
    middle[0], length[0] = 1 / 3, 1 / 2
    # Scaling finds the rate of decay for itself, so a start needs only the gamma's power.
    reach = _reach(ages, accidents)
    delays = _scaled(length, sizes, *reach)
    for _ in range(RESTARTS):
        shape = _gamma_shape(middle, delays / length)
        delays = _scaled(length * middle ** (shape - 1), sizes, *reach)
    return Timing(ages, increments, accidents, delays)


def _gamma_shape(delays: Floats, density: Floats) -> float:
    """By least squares on the logarithm, with more weight where more moves."""
    material = density > MATERIAL * density.sum()
    delays, density = delays[material], density[material]
    terms, weights = np.array([np.ones(len(delays)), delays, np.log(delays)]), density**0.25
    *_, power = np.linalg.lstsq((terms * weights).T, np.log(density) * weights)[0]
    return float(np.clip(1 + power, *DELAY_SHAPE_RANGE))


def _reach(ages: Ints, accidents: Floats) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """For each delay: its period, how many periods it reaches, and its reach and influence there.

    reach[delay, k] is the share of accidents that the delay takes to period[delay] + k.
    """
    months, width = ages[-1], len(accidents)
    period: Ints = np.searchsorted(ages, np.arange(months), side="right")
    ends = np.add.outer(np.arange(months), np.arange(width))
    later = period[np.minimum(ends, months - 1)] - period[:, None]
    cells = (np.arange(months)[:, None] * width + later).ravel()
    reach: Floats = np.zeros(ends.shape)
    np.add.at(reach.ravel(), cells, (accidents * (ends < months)).ravel())
    # Scale each period's reach to a largest of 1, or one that few accidents reach converges slowly.
    reached = np.minimum(period[:, None] + np.arange(width), len(ages) - 1)
    largest = np.zeros(len(ages))
    np.maximum.at(largest, reached.ravel(), reach.ravel())
    influence = reach / largest[reached]
    return period, later[:, -1] + 1, reach, influence, influence.sum(axis=1)


@compiled
def _scaled(
    start: Floats,
    increments: Floats,
    period: Ints,
    spans: Ints,
    reach: Floats,
    influence: Floats,
    total_influence: Floats,
) -> Floats:
    """Generalised iterative scaling (Darroch and Ratcliff), toward the increments.

    `start` and the result are (last age,), and `increments` is (ages,).
    """
    months = len(start)
    delays = start.copy()
    for _ in range(ROUNDS):
        fitted, misfit = np.zeros(len(increments)), np.zeros(len(increments))
        for delay in range(months):
            for k in range(spans[delay]):
                fitted[period[delay] + k] += reach[delay, k] * delays[delay]
        for k in range(len(increments)):
            misfit[k] = math.log(increments[k] / fitted[k])
        for delay in range(months):
            step = 0.0
            for k in range(spans[delay]):
                step += influence[delay, k] * misfit[period[delay] + k]
            delays[delay] = max(
                delays[delay] * math.exp(step / total_influence[delay]), NEGLIGIBLE**2
            )
    return delays
