"""What the prior close's patterns expect by today, where its own ages and premium do not reach."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from capecod.arrays import Floats, Ints
from capecod.book import BASES, Basis, Grid, Key
from capecod.config.sources import Calendar
from capecod.development.timing import Timing, timing_of
from capecod.inputs.calendar import grid_for
from capecod.inputs.segments import spans
from capecod.results.assemble import plain
from capecod.season import Season

NAMES = [(name, pa.string()) for name in ("line", "segment", "basis")]
# The share of the prior close's development period around each of today's ages that has moved.
PASSED = pa.schema([*NAMES, ("age", pa.int64()), ("whole", pa.float64()), ("part", pa.float64())])
# The relativity of the months earned since, and the share of their losses emerged by today.
# `growth` is their losses over those of the months earned before.
EARNED_SINCE = pa.schema(
    [*NAMES, *((name, pa.float64()) for name in ("season", "emerged", "growth"))]
)


def expected_timing(
    prior: Mapping[str, pa.Table], calendar: Calendar, as_of: date
) -> dict[str, pa.Table]:
    """The tables `passed` and `earned_since`, which `finish/movements.sql` reads.

    Both are empty if the prior close had whole origins and today's ages are on its grid.
    """
    before, now = grid_for(calendar, prior["runs"]["as_of"][0].as_py()), grid_for(calendar, as_of)
    width, earned = before.origin_months, before.newest_age
    [age] = now.age_of(np.array([before.newest_origin]))
    prior_ages = np.unique(prior["patterns"]["age"].to_numpy())
    between = np.setdiff1d(now.ages(int(prior_ages.max(initial=0))), prior_ages)
    between = between[between < prior_ages.max(initial=0)]

    passed, since = [], []
    needed = len(between) or earned < width
    for key, basis, season, timing in _timings(prior, before) if needed else ():
        names = {"line": key.line, "segment": key.segment, "basis": basis}
        if len(ages := between[between < timing.ages[-1]]):
            whole, part = (_passed(timing, ages, slice(months)) for months in (width, earned))
            passed.append(names | {"age": ages, "whole": whole, "part": part})
        if earned < width:
            months = min(age, width) - earned
            [relativity] = season.relativity(np.array([before.newest_origin + earned]), months)
            emerged = timing.emerged(slice(earned, earned + months))[:age][-1]
            then, today = season.losses_by(
                np.repeat(before.newest_origin, 2), np.array([earned, age]), width
            )
            growth = today / then - 1 if then else 0.0
            since.append(names | {"season": relativity, "emerged": emerged, "growth": growth})
    return {"passed": _stacked(passed), "earned_since": pa.Table.from_pylist(since, EARNED_SINCE)}


def _passed(timing: Timing, ages: Ints, of: slice) -> Floats:
    """Each period's months add up to 1, so the periods that have ended are taken off."""
    return np.cumsum(timing.within_periods(of))[ages - 1] - timing.ages.searchsorted(ages)


def _stacked(blocks: list[dict[str, Any]]) -> pa.Table:
    if not blocks:
        return PASSED.empty_table()
    block_of = np.repeat(np.arange(len(blocks)), [len(block["age"]) for block in blocks])
    names = [pa.array([block[name] for block in blocks]).take(block_of) for name, _ in NAMES]
    figures = [np.concatenate([block[name] for block in blocks]) for name in PASSED.names[3:]]
    return pa.table(names + figures, schema=PASSED)


def _timings(
    prior: Mapping[str, pa.Table], grid: Grid
) -> Iterator[tuple[Key, Basis, Season, Timing]]:
    table = _in_order(prior["seasons"], "month", "relativity", "premium_weight")
    relativities, premium = (table[name].to_numpy() for name in ("relativity", "premium_weight"))
    seasons = {key: Season(relativities[span], premium[span]) for key, span in spans(table)}
    for basis in BASES:
        table = _in_order(prior["patterns"].filter(pc.field("basis") == basis), "age", "selected")
        ages, shares = table["age"].to_numpy(), table["selected"].to_numpy()
        for key, span in spans(table):
            season = seasons.get(key) or Season()
            accidents = season.accidents(grid.newest_origin, grid.origin_months)
            yield key, basis, season, timing_of(ages[span], shares[span], accidents)


def _in_order(table: pa.Table, by: str, *figures: str) -> pa.Table:
    key = ["line", "segment", by]
    return plain(table.select([*key, *figures])).sort_by([(name, "ascending") for name in key])
