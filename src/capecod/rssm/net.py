"""The elastic net: its objective, a fast solver for paths of penalties, and the fit by glum."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from capecod.arrays import Flags, Floats
from capecod.rssm.quadratic import minimise_quadratic, optimality_gap, weighted_gram

TOLERANCE = 1e-6  # the gradient left at a solution, as a share of the penalty
NEAR = 0.9  # a column whose gradient is this share of its penalty may be about to enter
STEPS, HALVINGS = 60, 30


@cache
def _thread_pools() -> Any:
    import glum  # noqa: F401  (only pools that are loaded can be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Sums split among threads differ in the last bit, and these are too small to gain by it."""
    with _thread_pools().limit(limits=1):
        yield


def mean_of(linear: Floats, power: float) -> Floats:
    """The link is the identity for Gaussian errors, whose power is 0, and otherwise the log."""
    return np.exp(linear) if power else linear


@dataclass(frozen=True, eq=False)
class Net:
    """Minimises Σ weight × deviance / 2 + penalty × Σ (lasso × |b| + ridge × b² / 2)."""

    design: sparse.csr_matrix
    response: Floats
    weights: Floats
    offset: Floats
    power: float
    lasso: Floats  # by column; 0 for an intercept
    ridge: Floats

    def rows(self, kept: Flags) -> Self:
        """The problem on some rows, weighted up so that a penalty means as much as before."""
        weights = self.weights[kept] * (self.weights.sum() / self.weights[kept].sum())
        return replace(
            self,
            design=self.design[kept],
            response=self.response[kept],
            weights=weights,
            offset=self.offset[kept],
        )

    @cached_property
    def _transposed(self) -> sparse.csc_matrix:
        return self.design.T

    def intercept_only(self) -> Floats:
        """The fit under an infinite penalty, where the first column is the intercept."""
        average = np.average(self.response, weights=self.weights)
        coefficients = np.zeros(len(self.lasso))
        coefficients[0] = np.log(average) if self.power else average
        return coefficients

    def mean(self, coefficients: Floats) -> Floats:
        return mean_of(self.design @ coefficients + self.offset, self.power)

    def deviances(self, mean: Floats) -> Floats:
        if not self.power:
            return (self.response - mean) ** 2
        from glum import TweedieDistribution

        return TweedieDistribution(self.power).unit_deviance(self.response, mean)

    def descent(self, coefficients: Floats, penalty: float) -> tuple[Floats, Floats]:
        """Minus the gradient of all but the lasso term, by column; and the curvature, by row."""
        mean, power = self.mean(coefficients), self.power
        slope = curvature = self.weights
        if power:
            slope = self.weights * mean ** (1 - power)
            curvature = slope * ((2 - power) * mean + (power - 1) * self.response)
        score = self._transposed @ (slope * (self.response - mean))
        return score - penalty * self.ridge * coefficients, curvature

    def _cost(self, coefficients: Floats, penalty: float) -> float:
        size = self.lasso @ np.abs(coefficients) + self.ridge @ coefficients**2 / 2
        with np.errstate(all="ignore"):  # a step too long overflows, and is halved
            deviance = self.weights @ self.deviances(self.mean(coefficients))
        return float(deviance / 2 + penalty * size)

    def solve(
        self, penalty: float, start: Floats, tolerance: float = TOLERANCE
    ) -> tuple[Floats, bool]:
        """The coefficients by Newton's method, and whether they are optimal.

        Each step works on the few columns that are in use or about to be.
        """
        coefficients, l1_penalty, allowed = start, penalty * self.lasso, tolerance * penalty
        design = self.design
        for _ in range(STEPS):
            descent, curvature = self.descent(coefficients, penalty)
            if optimality_gap(descent, coefficients, l1_penalty) <= allowed:
                return coefficients, True
            working = (coefficients != 0) | (np.abs(descent) >= l1_penalty)
            hessian = weighted_gram(design.indptr, design.indices, design.data, curvature, working)
            hessian.flat[:: len(hessian) + 1] += penalty * self.ridge[working]
            target = np.zeros(len(start))
            target[working] = minimise_quadratic(
                hessian, descent[working], coefficients[working], l1_penalty[working], allowed / 2
            )
            coefficients = self._towards(target, coefficients, penalty) if self.power else target
        return coefficients, False

    def _towards(self, target: Floats, coefficients: Floats, penalty: float) -> Floats:
        limit = self._cost(coefficients, penalty) * (1 + 1e-12)
        for _ in range(HALVINGS):
            if self._cost(target, penalty) <= limit:
                return target
            target = (target + coefficients) / 2
        return coefficients

    def settle(self, penalty: float, start: Floats) -> tuple[Floats, bool]:
        """glum's fit from a start near it, and whether it is optimal on every column.

        The first column is the intercept. glum holds a dense square of its columns, so it is
        given only those that are in use or about to be.
        """
        from glum import GeneralizedLinearRegressor, TweedieDistribution
        from sklearn.exceptions import ConvergenceWarning

        l1_penalty, total = penalty * self.lasso, self.weights.sum()
        working = (start != 0) | (np.abs(self.descent(start, penalty)[0]) >= NEAR * l1_penalty)
        columns = np.flatnonzero(working[1:]) + 1
        coefficients = start.copy()
        if len(columns):
            model = GeneralizedLinearRegressor(
                family=TweedieDistribution(self.power) if self.power else "normal",
                link="log" if self.power else "identity",
                solver="irls-cd",
                alpha=2 * penalty / total,  # glum averages the deviance, and halves P1 and P2
                l1_ratio=0.5,
                P1=self.lasso[columns],
                P2=self.ridge[columns],
                # glum 3.4 fails on a warm start of a single column.
                start_params=np.append(start[0], start[columns]) if len(columns) > 1 else None,
                gradient_tol=TOLERANCE * penalty / total,
                max_iter=5,
                max_inner_iter=500,
            )
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ConvergenceWarning)  # judged below instead
                model.fit(self.design[:, columns].tocsc(), self.response, self.weights, self.offset)
            coefficients[0], coefficients[columns] = model.intercept_, model.coef_
        excess = optimality_gap(self.descent(coefficients, penalty)[0], coefficients, l1_penalty)
        return coefficients, bool(excess <= 1000 * TOLERANCE * penalty)
