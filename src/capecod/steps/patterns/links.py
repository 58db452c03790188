"""Link ratios in the close: a line's, and the pattern that a segment makes of its own."""

from collections.abc import Sequence

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.book import Basis, Segment
from capecod.compiling import compiled
from capecod.config.development import Development
from capecod.development import LinkBenchmark, LinkRatios, fit_link_benchmark
from capecod.results.rows import Rows


def factors_of(shares: Floats) -> Floats:
    return shares[1:] / shares[:-1]


@compiled
def shares_by(factors: Floats, beyond: Floats) -> Floats:
    """Shares that follow these factors as far as they go, and the shares `beyond` from there."""
    shares = beyond.copy()
    for k in range(len(factors) - 1, -1, -1):
        shares[k] = shares[k + 1] / factors[k]
    return shares


def fit_line_links(
    segments: Sequence[Segment],
    basis: Basis,
    curves: Sequence[Floats],
    weights: Floats,
    settings: Development,
    supplied: bool,
) -> LinkBenchmark:
    """`curves` holds the shares of each segment's benchmark curve."""
    return fit_link_benchmark(
        [segment.triangles[basis] for segment in segments],
        [factors_of(shares) for shares in curves],
        [segment.ages for segment in segments],
        decay=settings.diagonal_decay,
        drift=settings.settlement_drift and basis == "paid" and not supplied,
        supplied=supplied,
        weights=weights,
    )


def diagonal_shares(links: LinkRatios, ages: Ints, tail: Floats) -> Floats:
    """At each age, the share emerged of the origin that has that age on the as-of date."""
    return _along_rows(links.for_origins(ages[: len(links.blended)]), tail)


@compiled
def _along_rows(factors: Floats, tail: Floats) -> Floats:
    shares = tail.copy()
    for k, row in enumerate(factors):
        shares[k] = tail[len(row)] / row[k:].prod()
    return shares


def add_link_ratios(
    links: LinkRatios, judged: Floats, ages: Ints, basis: Basis, rows: Rows
) -> None:
    judged = judged[: len(links.blended)]
    rows.parameters("link_ratios", basis, settlement_drift=links.drift)
    rows.add(
        "link_ratios",
        basis=basis,
        age=ages[: len(links.blended)],
        own=links.own,
        benchmark=links.benchmark,
        blended=links.blended,
        selected=np.where(np.isnan(judged), links.blended, judged),
        credibility=links.credibility,
        centre=links.centre * 12,
    )
