"""The variance of a projection by link ratios, in the manner of Mack, to any horizon."""

from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints

TAIL_CV = 0.5  # of the development beyond the last link ratio
BASES_CORRELATION = 0.3  # of the errors of a paid and a reported projection
# Paid errors run on from age to age, which links taken one by one do not show.
PAID_DOUBT = 2.0


@dataclass(frozen=True, eq=False)
class Errors:
    """Each origin's process variance, and its loadings on parameter errors that origins share."""

    process: Floats
    loadings: Floats  # origins down; across, independent errors of unit variance

    @property
    def variances(self) -> Floats:
        return self.process + (self.loadings**2).sum(axis=1)

    def times(self, scale: Floats) -> "Errors":
        """The errors of each origin's projection multiplied by its `scale`."""
        return Errors(self.process * scale**2, self.loadings * scale[:, None])

    def total(self) -> tuple[float, float]:
        """The process and the parameter variance of the sum over the origins."""
        return float(self.process.sum()), float((self.loadings.sum(axis=0) ** 2).sum())


@dataclass(frozen=True, eq=False)
class Projector:
    """A pattern with its noise at every age, and a square root of its factors' covariance."""

    shares: Floats
    noise: Floats
    root: Floats

    @classmethod
    def of(cls, shares: Floats, noise: Floats, covariance: Floats, fallback: float) -> "Projector":
        """Beyond the links, noise per unit of growth is that of the later half of them."""
        count, growth = len(noise), np.abs(shares[1:] / shares[:-1] - 1)
        later = slice(count // 2, count)
        dispersion = noise[later].sum() / max(growth[later].sum(), 1e-3) if count else fallback
        values, vectors = np.linalg.eigh(covariance)
        root = vectors * np.sqrt(np.maximum(values, 0))
        return cls(shares, np.concatenate((noise, dispersion * growth[count:])), root)

    def errors(self, expected: Floats, starts: Ints, ends: Ints | int) -> Errors:
        """From each origin's start column to its end column, given its `expected` ultimate."""
        shares, count = self.shares, len(self.root)
        ends = np.maximum(ends, starts)
        steps = np.concatenate(([0.0], np.cumsum(self.noise * shares[:-1] / shares[1:] ** 2)))
        reached = expected * shares[ends]
        process = reached * shares[ends] * np.maximum(steps[ends] - steps[starts], 0)
        paths = np.zeros((count + 1, count + 1))
        paths[1:, 1:] = np.cumsum((shares[:count] / shares[1 : count + 1])[:, None] * self.root, 0)
        loadings = paths[np.minimum(ends, count)] - paths[np.minimum(starts, count)]
        loadings[:, 0] = TAIL_CV * (1 - shares[np.clip(count, starts, ends)] / shares[ends])
        return Errors(process, loadings * reached[:, None])


def paid_weights(paid: Floats, reported: Floats) -> Floats:
    """The weights on paid projections that give the least variance, from each basis's."""
    paid = PAID_DOUBT * paid
    shared = BASES_CORRELATION * np.sqrt(paid * reported)
    apart = paid + reported - 2 * shared
    return np.clip(np.divide(reported - shared, apart, out=apart * 0 + 0.5, where=apart > 0), 0, 1)
