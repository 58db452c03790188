"""The variance of a projection by link ratios, in the manner of Mack, to any horizon."""

from typing import NamedTuple

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.ranges import BASES_CORRELATION, PAID_VARIANCE_MULTIPLE
from capecod.compiling import compiled


class Projector(NamedTuple):
    """A pattern, with its variances accumulated from the first age to each of the others."""

    shares: Floats  # (ages,)
    process: Floats  # (ages,): the process variance per unit of ultimate
    parameter: Floats  # (links + 1, links + 1): the covariances of the logs of products of factors
    tail_error: float  # the standard error of the log of the tail factor


@compiled
def projector_of(
    shares: Floats, noise: Floats, covariance: Floats, fallback: float, tail_error: float
) -> Projector:
    """From `shares` (ages,), and the links' `noise` (links,) and `covariance` (links, links).

    Beyond the links, noise per unit of growth is that of the later half of them, or `fallback` if
    there are none.
    """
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
    return Projector(shares, process, parameter, tail_error)


@compiled
def errors_of(
    projector: Projector, expected: Floats, starts: Ints, ends: Ints, weights: Floats, bound: Floats
) -> tuple[Floats, float, float, float]:
    """The variances of projecting each origin from its start column to its end column.

    The arrays are (origins,), and `expected` holds ultimates. An origin's error is multiplied by
    its weight, and by the `bound` that an a priori puts on it. An error in the tail moves every a
    priori too, so the total's tail variance ignores `bound`.

    Returns each origin's variance, and the process, factor and tail variances of the total.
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
    """The weight on the paid projection that gives the least variance, from the two variances."""
    paid = PAID_VARIANCE_MULTIPLE * paid
    shared = BASES_CORRELATION * np.sqrt(paid * reported)
    difference_variance = paid + reported - 2 * shared
    weights = np.divide(
        reported - shared,
        difference_variance,
        out=difference_variance * 0 + 0.5,
        where=difference_variance > 0,
    )
    return np.minimum(np.maximum(weights, 0), 1)
