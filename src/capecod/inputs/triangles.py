"""Lay the summed cells out as whole triangles, a few segments at a time.

SQL sums and sorts only the cells that have rows. Filling in the others here keeps the time in
proportion to the triangles' size, however sparse they are.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from capecod.arrays import Floats, Ints
from capecod.book import BASES
from capecod.config.sources import AMOUNTS
from capecod.inputs.segments import spans
from capecod.results.assemble import conform
from capecod.sql import Connection, script

CELLS_AT_ONCE = 1_000_000


class Batch(NamedTuple):
    """Some whole segments' rows of these two tables."""

    premiums: pa.Table
    triangles: pa.Table


def triangle_batches(db: Connection, premiums: pa.Table, kind: str) -> Iterator[Batch]:
    """Every cell that is due, in order. Each batch is also added to `triangle_totals`."""
    for amount in set(AMOUNTS) - {"case_reserves"}:
        if not db.sql(f"from cells where {amount} is not null limit 1").fetchall():
            db.execute(f"alter table cells drop column {amount}")
    db.execute(script("extract/triangles"))
    [(as_of, months)] = db.sql("select month_of(as_of()), development_months()").fetchall()
    origins = premiums["origin"].to_numpy().astype("datetime64[M]").astype(np.int64)
    ages = (as_of - origins) // months + 1
    starts = np.append(0, ages.cumsum())
    given = db.table(kind).to_arrow_table()
    at = starts[given["place"].to_numpy()] + given["step"].to_numpy()
    openings = db.table("openings").to_arrow_table() if kind == "incremental" else None
    valued = as_of - months * np.arange(ages.max())
    valuations = (valued + 1).astype("datetime64[M]").astype("datetime64[D]") - 1
    is_between = np.zeros(len(valued), bool)
    for apart, first, last in db.table("diagonals").fetchall():
        is_between = ((valued - first) % apart != 0) & (valued < last)

    firsts = np.array([span.start for _, span in spans(premiums)])
    firsts = firsts[np.unique(starts[firsts] // CELLS_AT_ONCE, return_index=True)[1]]
    for first, end in pairwise([*firsts.tolist(), len(premiums)]):
        own, bounds = premiums[first:end], starts[first : end + 1] - starts[first]
        row = np.repeat(np.arange(end - first), ages[first:end])
        back = bounds[1:][row] - 1 - np.arange(len(row))  # valuations before the as-of date
        columns = {
            name: own[name].combine_chunks().dictionary_encode().take(row)
            for name in ("line", "segment")
        }
        columns["origin"] = own["origin"].take(row)
        columns["age"] = (as_of + 1 - origins[first:end])[row] - months * back
        columns["valuation"] = pa.array(valuations).take(back)
        held = slice(*at.searchsorted(starts[[first, end]]).tolist())
        for name in given.column_names[2:]:
            amounts = np.full(len(row), np.nan)
            amounts[at[held] - starts[first]] = given[name][held].to_numpy()
            if openings:
                amounts = _carried(amounts, bounds[:-1], openings[name][first:end].to_numpy())
                amounts[is_between[back]] = np.nan
            columns[name] = pa.array(amounts, from_pandas=True)
        triangles = conform("triangles", [pa.table(columns)], "").drop_columns("run_id")
        # Balances add up to all the cells, and movements to the latest diagonal.
        _add_totals(db, triangles.take(bounds[1:] - 1) if openings else triangles)
        yield Batch(own, triangles)


def _carried(amounts: Floats, starts: Ints, openings: Floats) -> Floats:
    """A quiet period carries the balance forward, from each origin's opening."""
    amounts[starts] = np.where(np.isnan(amounts[starts]), openings, amounts[starts])
    moved = ~np.isnan(amounts)
    moved[starts] = True
    return amounts[np.maximum.accumulate(moved * np.arange(len(amounts)))]


def _add_totals(db: Connection, cells: pa.Table) -> None:
    db.register("finished", cells.select(["line", "segment", *BASES]))
    db.execute(
        "insert into triangle_totals select line, segment, sum(exact(paid)), sum(exact(reported)) "
        "from finished group by all"
    )
    db.unregister("finished")
