"""Split the extracted tables into one set of arrays for each segment."""

import hashlib
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from capecod.book import BASES, Grid, Key, Segment
from capecod.triangle import Triangle


def split_segments(tables: Mapping[str, pa.Table], grid: Grid) -> list[Segment]:
    """The book's segments. Both tables come sorted by line, segment and origin."""
    premiums, cells = tables["premiums"], tables["triangles"]
    origins = premiums["origin"].to_numpy().astype("datetime64[M]")
    premium = premiums["premium"].to_numpy()
    cell_ages = cells["age"].to_numpy()
    cell_origins = cells["origin"].to_numpy()
    amounts = {basis: cells[basis].to_numpy() for basis in BASES}
    book_bases = [basis for basis in BASES if cells[basis].null_count < len(cells)]
    segments = []
    for (key, span), (_, block) in zip(_spans(premiums), _spans(cells), strict=True):
        own = origins[span]
        ages = grid.ages(grid.age_of(own)[0])
        row = np.searchsorted(own.astype("datetime64[D]"), cell_origins[block])
        column = np.searchsorted(ages, cell_ages[block])
        bases = [basis for basis in book_bases if not np.isnan(amounts[basis][block]).all()]
        triangles = {}
        for basis in bases or book_bases:
            cumulative = np.full((len(own), len(ages)), np.nan)
            cumulative[row, column] = amounts[basis][block]
            triangles[basis] = Triangle(cumulative, ages, grid.origin_months)
        segments.append(Segment(key, grid, own, premium[span], triangles))
    return segments


def _spans(table: pa.Table) -> Iterator[tuple[Key, slice]]:
    """Each segment's rows in a sorted table."""
    counts = table.group_by(["line", "segment"], use_threads=False).aggregate([([], "count_all")])
    start = 0
    for row in sorted(counts.to_pylist(), key=lambda row: (row["line"], row["segment"])):
        yield Key(row["line"], row["segment"]), slice(start, start + row["count_all"])
        start += row["count_all"]


def fingerprint(segment: Segment) -> str:
    """A hash of the segment's data, which shows later whether they have changed."""
    digest = hashlib.sha256(segment.origins.tobytes())
    for name, amounts in (
        ("premium", segment.premium),
        *((basis, triangle.cumulative) for basis, triangle in segment.triangles.items()),
    ):
        digest.update(name.encode() + np.where(np.isnan(amounts), np.inf, amounts).tobytes())
    return digest.hexdigest()[:16]
