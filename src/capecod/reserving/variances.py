"""The variance of a projection by link ratios, in the manner of Mack, to any horizon."""

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.ranges import BASES_CORRELATION, PAID_VARIANCE_MULTIPLE
from capecod.compiling import compiled

# A pattern's shares and, accumulated from the first age to each of the others, the process
# variance per unit of ultimate and the covariances of the log of the product of the factors.
# Last comes the standard error of the log of the tail.
Projector = tuple[Floats, Floats, Floats, float]


@compiled
def projector_of(
    shares: Floats, noise: Floats, covariance: Floats, fallback: float, tail_error: float
) -> Projector:
    """Beyond the links, noise per unit of growth is that of the later half of them."""
    count, later_noise, later_growth = len(noise), 0.0, 0.0
    for k in range(count // 2, count):
        later_noise += noise[k]
        later_growth += abs(shares[k + 1] / shares[k] - 1)
    dispersion = later_noise / max(later_growth, 1e-3) if count else fallback
    process, parameter = np.zeros(len(shares)), np.zeros((count + 1, count + 1))
    for k in range(len(shares) - 1):
        own = noise[k] if k < count else dispersion * abs(shares[k + 1] / shares[k] - 1)
        process[k + 1] = process[k] + own * shares[k] / shares[k + 1] ** 2
    for k in range(count):
        across = 0.0
        for j in range(count):
            across += covariance[k, j] * shares[j] / shares[j + 1]
            parameter[k + 1, j + 1] = parameter[k, j + 1] + across * shares[k] / shares[k + 1]
    return shares, process, parameter, tail_error


@compiled
def errors_of(
    projector: Projector, expected: Floats, starts: Ints, ends: Ints, weights: Floats, bound: Floats
) -> tuple[Floats, float, float, float]:
    """From each origin's start column to its end column, given its `expected` ultimate.

    Each origin's error is multiplied by its weight, and by the `bound` that an a priori puts on it.
    A tail moves every a priori too, so in the sum it has no bound. Gives each one's variance,
    and those of their sum: from the process, from the factors and from the tail.
    """
    shares, steps, covariance, tail_error = projector
    scale = weights * bound
    count, process, tail = len(covariance) - 1, 0.0, 0.0
    # The share of the tail that has passed by each age. If it is flat, its error comes at once.
    passed = np.zeros(len(shares))
    for k in range(count + 1, len(shares)):
        passed[k] = passed[k - 1] + abs(shares[k] - shares[k - 1]) + (k == count + 1) * 1e-9
    passed /= max(passed[-1], 1e-9)
    variances, loadings = np.zeros(len(starts)), np.zeros(count + 1)
    for i, start in enumerate(starts):
        end = max(min(ends[i], len(shares) - 1), start)
        a, b, reached = min(start, count), min(end, count), expected[i] * shares[end] * scale[i]
        own = reached * scale[i] * shares[end] * max(steps[end] - steps[start], 0.0)
        beyond = reached * tail_error * (passed[end] - passed[start])
        linked = max(covariance[b, b] - covariance[a, b] - covariance[b, a] + covariance[a, a], 0.0)
        variances[i] = own + beyond**2 + reached**2 * linked
        process, tail = process + own, tail + beyond / bound[i]
        if b > a:
            loadings[a] -= reached
            loadings[b] += reached
    shared = 0.0
    for a in range(count + 1):
        for b in range(count + 1):
            shared += loadings[a] * covariance[a, b] * loadings[b]
    return variances, process, max(shared, 0.0), tail**2


def paid_weights(paid: Floats, reported: Floats) -> Floats:
    """The weights on paid projections that give the least variance, from each basis's."""
    paid = PAID_VARIANCE_MULTIPLE * paid
    shared = BASES_CORRELATION * np.sqrt(paid * reported)
    apart = paid + reported - 2 * shared
    weights = np.divide(reported - shared, apart, out=apart * 0 + 0.5, where=apart > 0)
    return np.minimum(np.maximum(weights, 0), 1)
