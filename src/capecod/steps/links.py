"""Link ratios in the close: a line's, and the pattern that a segment makes of its own."""

from collections.abc import Sequence

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.book import Basis, Segment
from capecod.config.development import Development
from capecod.development import LinkBenchmark, LinkRatios, fit_link_benchmark
from capecod.results.rows import Rows


def factors_of(shares: Floats) -> Floats:
    return shares[1:] / shares[:-1]


def shares_by(factors: Floats, beyond: Floats) -> Floats:
    """Shares that follow these factors as far as they go, and the shares `beyond` from there."""
    last = len(factors)
    return np.concatenate((beyond[last] / factors[::-1].cumprod()[::-1], beyond[last:]))


def fit_line_links(
    segments: Sequence[Segment],
    basis: Basis,
    curves: Sequence[Floats],
    settings: Development,
    supplied: bool,
    rows: Rows,
) -> LinkBenchmark:
    """`curves` holds the shares of each segment's benchmark curve."""
    line = fit_link_benchmark(
        [segment.triangles[basis] for segment in segments],
        [factors_of(shares) for shares in curves],
        [segment.ages for segment in segments],
        decay=settings.diagonal_decay,
        drift=settings.settlement_drift and basis == "paid" and not supplied,
        supplied=supplied,
    )
    rows.parameters(
        "link_ratios",
        basis,
        settlement_drift=line.drift or 0.0,
        size_power=line.size_power,
        correlation=line.correlation,
    )
    return line


def diagonal_shares(links: LinkRatios, ages: Ints, tail: Floats) -> Floats:
    """At each age, the share emerged of the origin that has that age on the as-of date."""
    count = len(links.blended)
    factors = links.for_origins(ages[:count])
    to_last = np.where(np.tri(count, k=-1, dtype=bool), 1.0, factors).prod(axis=1)
    return np.concatenate((tail[count] / to_last, tail[count:]))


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
