"""The patterns of the methods that do not use the selected one. A close does not publish them."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from capecod.arrays import Floats
from capecod.book import Basis, Segment
from capecod.close.run import Run, segments_of
from capecod.config.model import Config
from capecod.config.settings import Development
from capecod.development import chain_ladder
from capecod.inputs.extract import Extract
from capecod.methods import ON_CHAIN_LADDER
from capecod.results.rows import Rows
from capecod.steps.patterns.own_curve import fit_own_curves

SCHEMA = pa.schema(
    [(name, pa.string()) for name in ("line", "segment", "basis", "method")]
    + [("ages", pa.list_(pa.int32())), ("shares", pa.list_(pa.float64()))]
)


def own_shares(config: Config, extract: Extract, run: Run) -> pa.Table:
    """The share of each method's own ultimate that has emerged at each age of the triangle."""
    patterns = run.tables["patterns"].select(["line", "segment", "age"]).to_pandas()
    truncation_ages = patterns.groupby(["line", "segment"], observed=True)["age"].max().to_dict()
    failures, rows = run.failures, []
    for segment in segments_of(config, extract):
        if segment.key in failures:
            continue
        settings = config.settings_for(segment.key).development
        for basis, triangle in segment.triangles.items():
            for method, shares in _shares(segment, basis, settings, truncation_ages[segment.key]):
                values = *segment.key, basis, method, triangle.ages, shares
                rows.append(dict(zip(SCHEMA.names, values, strict=True)))
    return pa.Table.from_pylist(rows, SCHEMA)


def _shares(
    segment: Segment, basis: Basis, settings: Development, truncation_age: int
) -> Iterator[tuple[str, Floats]]:
    triangle = segment.triangles[basis]
    with np.errstate(divide="ignore", invalid="ignore"):  # a factor of 0 leaves no answer
        textbook = 1 / np.append(chain_ladder(triangle).factors[::-1].cumprod()[::-1], 1.0)
    for method in ("chain_ladder", "cape_cod", *ON_CHAIN_LADDER):
        yield method, textbook
    fits, _ = fit_own_curves(segment, basis, settings, Rows())
    for method, fit in fits.items():
        if fit and fit.converged:
            ages = np.append(triangle.ages, truncation_age)
            shares = fit.curve.share_emerged(ages, *triangle.spread)
            yield method, shares[:-1] / shares[-1]
