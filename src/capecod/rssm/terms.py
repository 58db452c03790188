"""The pieces of a model, each of which turns a table into centred, standardised columns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from capecod.arrays import Floats, Ints
from capecod.errors import ConfigError
from capecod.rssm.encoding import walk_encoding
from capecod.rssm.inputs import labels_in, numbers_in, periods_in


@dataclass(frozen=True, eq=False)
class Columns:
    """A term's columns. Each label holds one value for each piece of the term."""

    matrix: sparse.csr_matrix
    labels: list[tuple[Any, ...]]
    means: Floats | None = None  # what centring took off a walk's columns


class Term(ABC):
    """`a * b` interacts two terms, and `0.5 * a` halves a term's columns, so it is shrunk more."""

    @abstractmethod
    def columns(self, data: pd.DataFrame, fitted: pd.DataFrame, momentum: float) -> Columns:
        """The columns for `data`, with the levels, means and divisors of the `fitted` rows."""

    @property
    @abstractmethod
    def pieces(self) -> tuple["Piece", ...]:
        """The simple terms that it is the product of."""

    def __mul__(self, other: "Term | float") -> "Term":
        return Product(self, other) if isinstance(other, Term) else Scaled(self, other)

    def __rmul__(self, other: float) -> "Term":
        return Scaled(self, other)


@dataclass(frozen=True)
class Piece(Term):
    """A term made from one column of the data."""

    column: str

    @property
    def pieces(self) -> tuple["Piece", ...]:
        return (self,)

    def __str__(self) -> str:
        return f"{type(self).__name__}({self.column})"


def _span(fitted: pd.DataFrame, time: str) -> tuple[int, int]:
    """The first fitted period, and how many there are from it to the last."""
    periods = periods_in(fitted, time)
    if periods.min() == periods.max():
        raise ConfigError(f"Column '{time}' holds one period, so nothing can change over it.")
    return int(periods.min()), int(np.ptp(periods)) + 1


def _indicators(codes: Ints, count: int) -> sparse.csr_matrix:
    rows = np.flatnonzero(codes >= 0)
    return sparse.csr_matrix((np.ones(len(rows)), (rows, codes[rows])), (len(codes), count))


@dataclass(frozen=True)
class Walk(Piece):
    """A random walk over the whole-numbered periods in a column.

    Each step repeats `momentum` of the one before: 0 is a walk of the level, 1 a walk of the
    trend, and None leaves it to the fit. `persistence` is the share of a change that outlives
    each period: below 1 the level reverts to its mean, and 0 is extra dispersion.
    """

    momentum: float | None = None
    persistence: float = 1.0

    def columns(self, data: pd.DataFrame, fitted: pd.DataFrame, momentum: float) -> Columns:
        first, count = _span(fitted, self.column)
        own = momentum if self.momentum is None else self.momentum
        walk = walk_encoding(count, own, self.persistence)
        matrix = sparse.csr_matrix(walk.at(periods_in(data, self.column) - first))
        labels = [(period,) for period in range(first + 1, first + count)]
        return Columns(matrix, labels, walk.means / walk.divisors)


@dataclass(frozen=True)
class Drift(Piece):
    """A constant trend over the periods in a column."""

    def columns(self, data: pd.DataFrame, fitted: pd.DataFrame, momentum: float) -> Columns:
        first, count = _span(fitted, self.column)
        centred = periods_in(data, self.column) - first - (count - 1) / 2
        return Columns(sparse.csr_matrix(centred[:, None] / np.sqrt(count - 1)), [("trend",)])


@dataclass(frozen=True)
class Factor(Piece):
    """An indicator for every value of a column, or for `levels` only. Other values get none."""

    levels: tuple[Any, ...] | None = None

    def columns(self, data: pd.DataFrame, fitted: pd.DataFrame, momentum: float) -> Columns:
        levels = labels_in(fitted, self.column).unique().sort_values()
        if self.levels is not None:
            levels = levels[levels.isin(self.levels)]
        codes = levels.get_indexer(labels_in(data, self.column))
        return Columns(_indicators(codes, len(levels)), [(level,) for level in levels])


@dataclass(frozen=True)
class Season(Piece):
    """An indicator for each remainder of the periods over the `length` of a cycle."""

    length: int

    def columns(self, data: pd.DataFrame, fitted: pd.DataFrame, momentum: float) -> Columns:
        if self.length < 2:
            raise ConfigError(f"A season needs a length of 2 or more, not {self.length}.")
        matrix = _indicators(periods_in(data, self.column) % self.length, self.length)
        return Columns(matrix, [(season,) for season in range(self.length)])


@dataclass(frozen=True)
class Numeric(Piece):
    """A predictor, centred and divided by twice its standard deviation unless told otherwise."""

    standardise: bool = True

    def columns(self, data: pd.DataFrame, fitted: pd.DataFrame, momentum: float) -> Columns:
        values, known = numbers_in(data, self.column), numbers_in(fitted, self.column)
        if self.standardise:
            if not np.ptp(known):
                raise ConfigError(f"Predictor '{self.column}' never varies. Leave it out.")
            values = (values - known.mean()) / (2 * known.std(ddof=1))
        return Columns(sparse.csr_matrix(values[:, None]), [(self.column,)])


@dataclass(frozen=True)
class Scaled(Term):
    term: Term
    factor: float

    @property
    def pieces(self) -> tuple[Piece, ...]:
        return self.term.pieces

    def columns(self, data: pd.DataFrame, fitted: pd.DataFrame, momentum: float) -> Columns:
        own = self.term.columns(data, fitted, momentum)
        means = None if own.means is None else own.means * self.factor
        return replace(own, matrix=own.matrix * self.factor, means=means)

    def __str__(self) -> str:
        return f"{self.factor:g} * {self.term}"


@dataclass(frozen=True)
class Product(Term):
    left: Term
    right: Term

    @property
    def pieces(self) -> tuple[Piece, ...]:
        return self.left.pieces + self.right.pieces

    def columns(self, data: pd.DataFrame, fitted: pd.DataFrame, momentum: float) -> Columns:
        if isinstance(self.left, Product):
            # Brings the walks of group * walk * walk together, to be centred as one.
            regrouped = Product(self.left.left, Product(self.left.right, self.right))
            if all(isinstance(piece, Walk) for piece in regrouped.right.pieces):
                return regrouped.columns(data, fitted, momentum)
        left, right = (side.columns(data, fitted, momentum) for side in (self.left, self.right))
        labels = [one + other for one, other in product(left.labels, right.labels)]
        if left.means is None or right.means is None:
            return Columns(_row_products(left.matrix, right.matrix), labels)
        # Two walks are multiplied as they were before centring, and centred afterwards.
        steps = (side.matrix.toarray() + side.means for side in (left, right))
        means = np.outer(left.means, right.means).ravel()
        matrix = _row_products(*map(sparse.csr_matrix, steps)).toarray() - means
        return Columns(sparse.csr_matrix(matrix), labels, means)

    def __str__(self) -> str:
        return f"{self.left} * {self.right}"


def _row_products(left: sparse.csr_matrix, right: sparse.csr_matrix) -> sparse.csr_matrix:
    """Every column of `left` times every column of `right`, without leaving sparse form."""
    entries, width = left.tocoo(), right.shape[1]
    matched = right[entries.row].tocoo()  # one row of `right` for each entry of `left`
    rows = entries.row[matched.row]
    columns = entries.col[matched.row].astype(np.int64) * width + matched.col
    values = entries.data[matched.row] * matched.data
    return sparse.csr_matrix((values, (rows, columns)), (left.shape[0], left.shape[1] * width))
