"""Split the extracted tables into one set of arrays for each segment."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from capecod.arrays import Floats, Months
from capecod.book import BASES, Grid, Key, Segment
from capecod.judgement import Entry
from capecod.season import Season
from capecod.triangle import Triangle


def split_segments(
    tables: Mapping[str, pa.Table],
    grid: Grid,
    is_exposure: bool = False,
    policy_months: Callable[[str], float] = lambda line: 0.0,
) -> list[Segment]:
    """The book's segments. The tables come sorted by their keys, and `policy_months` is by line."""
    premiums, cells = tables["premiums"], tables["triangles"]
    origins = premiums["origin"].to_numpy().astype("datetime64[M]")
    premium, on_level = premiums["premium"].to_numpy(), premiums["on_level_factor"].to_numpy()
    ceded_premium = premiums["ceded_premium"].to_numpy()
    amounts = {
        column.name: cells[column.name]
        for column in cells.schema
        if column.type == pa.float64() and cells[column.name].null_count < len(cells)
    }
    predictors = _predictors(tables.get("predictors"))
    months = _accident_months(tables.get("accident_months"))
    prices = _prices(tables.get("price_index"))
    groups: dict[Key, dict[str, str]] = defaultdict(dict)
    for row in tables["groups"].to_pylist() if "groups" in tables else ():
        groups[Key(row["line"], row["segment"])][row["grouping"]] = row["name"]
    entries, segments, start = entries_of(tables.get("judgements")), [], 0
    for key, span in spans(premiums):
        own = origins[span]
        ages = grid.ages(int(grid.age_of(own)[0]))
        due = ages <= grid.age_of(own)[:, None]  # the table has these cells and no others
        squares = {name: np.full(due.shape, np.nan) for name in amounts}
        block = slice(start, start := start + int(due.sum()))
        for name, square in squares.items():
            square[due] = amounts[name][block].to_numpy()
        laid_out = partial(
            Triangle,
            ages=ages,
            origin_months=grid.origin_months,
            policy_months=policy_months(key.line),
        )
        variables = {
            name: np.array([values.get((*key, day), np.nan) for day in own.tolist()])
            for name, values in predictors.items()
        }
        season = Season(dated=_dated(*months[key], own, grid)) if key in months else Season()
        segments.append(
            Segment(
                key,
                grid,
                own,
                premium[span],
                **_triangles(squares, laid_out),
                on_level_factor=on_level[span],
                predictors=variables,
                entries=entries.get(key, ()),
                season=season,
                is_exposure=is_exposure,
                ceded_premium=ceded_premium[span],
                prices=prices.get(key),
                groups=groups.get(key, {}),
            )
        )
    assert start == len(cells)
    return segments


def entries_of(table: pa.Table | None) -> dict[Key, tuple[Entry, ...]]:
    """Each segment's entries, from the table `judgements`."""
    entries: dict[Key, tuple[Entry, ...]] = defaultdict(tuple)
    for row in sorted(table.to_pylist() if table else (), key=lambda row: row["entry"]):
        entry = Entry(**{field.name: row[field.name] for field in fields(Entry)})
        entries[Key(row["line"], row["segment"])] += (entry,)
    return dict(entries)


def _prices(table: pa.Table | None) -> dict[Key, Floats]:
    """Each segment's index, over that of the as-of date."""
    if not table:
        return {}
    index = table["index"].to_numpy()
    return {key: index[span] / index[span][-1] for key, span in spans(table)}


def _predictors(table: pa.Table | None) -> dict[str, dict[tuple, float]]:
    """Each variable's values, by line, segment and origin."""
    values: dict[str, dict[tuple, float]] = defaultdict(dict)
    for row in table.to_pylist() if table else ():
        values[row["predictor"]][row["line"], row["segment"], row["origin"]] = row["value"]
    return dict(sorted(values.items()))


def _accident_months(table: pa.Table | None) -> dict[Key, tuple[Months, dict[str, Floats]]]:
    """Each segment's months, and their amounts."""
    if not table:
        return {}
    months = table["month"].to_numpy().astype("datetime64[M]")
    amounts = {name: table[name].to_numpy() for name in (*BASES, "premium")}
    return {
        key: (months[span], {name: each[span] for name, each in amounts.items()})
        for key, span in spans(table)
    }


def _dated(
    months: Months, amounts: Mapping[str, Floats], origins: Months, grid: Grid
) -> dict[str, Floats]:
    """The amounts that the segment has by month, as (origins, origin months)."""
    dated = {}
    for name, values in amounts.items():
        if not np.isnan(values).all():
            dated[name] = np.full((len(origins), grid.origin_months), np.nan)
            dated[name].flat[(months - origins[0]).astype(np.int64)] = values
    return dated


def _triangles(
    squares: Mapping[str, Floats], laid_out: Callable[[Floats], Triangle]
) -> dict[str, Any]:
    """The fields of a segment that hold triangles."""
    held = {name: square for name, square in squares.items() if not np.isnan(square).all()}
    capped, excess = {}, {}
    for basis in [b for b in BASES if b in held] or [b for b in BASES if b in squares]:
        above = held.get(f"{basis}_excess")
        capped[basis] = laid_out(squares[basis] if above is None else squares[basis] - above)
        if above is not None:
            excess[basis] = laid_out(above)
    ceded = {b: laid_out(squares[f"ceded_{b}"]) for b in BASES if f"ceded_{b}" in squares}
    counts = {f"{name}s": laid_out(held[name]) for name in held if name.endswith("_count")}
    return {"triangles": capped, "excess": excess, "ceded": ceded, **counts}


def spans(table: pa.Table) -> Iterator[tuple[Key, slice]]:
    """Each segment's rows in a sorted table."""
    counts = table.group_by(["line", "segment"], use_threads=False).aggregate([([], "count_all")])
    start = 0
    for row in sorted(counts.to_pylist(), key=lambda row: (row["line"], row["segment"])):
        yield Key(row["line"], row["segment"]), slice(start, start + row["count_all"])
        start += row["count_all"]


def fingerprint(segment: Segment) -> str:
    """A hash of the segment's data, which shows later whether they have changed."""
    triangles = {str(basis): triangle for basis, triangle in segment.triangles.items()}
    triangles |= {f"{basis}_excess": triangle for basis, triangle in segment.excess.items()}
    triangles |= {f"ceded_{basis}": triangle for basis, triangle in segment.ceded.items()}
    counts = {"claim_count": segment.claim_counts, "closed_count": segment.closed_counts}
    triangles |= {name: triangle for name, triangle in counts.items() if triangle}
    held = {"premium": segment.premium, "on_level_factor": np.asarray(segment.on_level_factor)}
    held["ceded_premium"] = np.asarray(segment.ceded_premium)
    held["prices"] = np.asarray(np.nan if segment.prices is None else segment.prices)
    held |= {f"predictor {name}": values for name, values in segment.predictors.items()}
    held |= {f"dated {name}": values for name, values in segment.season.dated.items()}
    digest = hashlib.sha256(segment.origins.tobytes())
    for name, amounts in (held | {name: t.cumulative for name, t in triangles.items()}).items():
        if not np.isnan(amounts).all():  # so a new kind of input leaves other hashes alone
            digest.update(name.encode() + np.where(np.isnan(amounts), np.inf, amounts).tobytes())
    return digest.hexdigest()[:16]
