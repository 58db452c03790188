"""A Triangle of chainladder-python as long rows, without importing that library."""

from typing import Any

import numpy as np

from capecod.config.sources import Source
from capecod.errors import InputError
from capecod.inputs.reading.raw import fold

GRAINS = {"Y": 12, "S": 6, "Q": 3, "M": 1}
LINES = ("lob", "lineofbusiness", "class", "product")


def is_triangle(frame: Any) -> bool:
    return any(
        kind.__name__ == "Triangle" and kind.__module__.startswith("chainladder.")
        for kind in type(frame).__mro__
    )


def cells_of(triangle: Any) -> Any:
    """A DataFrame of the filled cells. The library keeps a zero as an empty cell."""
    import pandas as pd

    values = triangle.values
    if hasattr(values, "coords"):  # sparse, and perhaps too large to spell out
        places, amounts = values.coords, values.data
    else:
        places = np.nonzero(~np.isnan(values))
        amounts = values[places]
    index, column, origin, age = places
    shape = triangle.shape[0], *triangle.shape[2:]
    cells, row = np.unique(np.ravel_multi_index((index, origin, age), shape), return_inverse=True)
    table = np.full((len(cells), triangle.shape[1]), np.nan)
    table[row, column] = amounts
    index, origin, age = np.unravel_index(cells, shape)

    first = np.asarray(triangle.odims).astype("datetime64[M]")
    last = (first + GRAINS[triangle.origin_grain]).astype("datetime64[D]") - 1
    spans = np.array([f"{start}-01/{end}" for start, end in zip(first, last, strict=True)])
    valuations = triangle.valuation.to_numpy().reshape(shape[1:], order="F")
    keys = triangle.index.iloc[index].reset_index(drop=True)
    keys = keys.assign(origin=spans[origin], valuation=valuations[origin, age])
    return pd.concat([keys, pd.DataFrame(table, columns=list(triangle.columns))], axis=1)


def rows_of(triangle: Any, section: str, source: Source) -> Any:
    """The cells, with the levels of the index as the line and the segment."""
    if triangle.is_pattern or triangle.is_ultimate:
        raise InputError(
            f"The {section} Triangle holds factors or projections. Pass the one that was fitted."
        )
    is_cumulative, amounts = triangle.is_cumulative, getattr(source, "amounts", None)
    kind = "cumulative" if is_cumulative else "incremental"
    if is_cumulative is not None and amounts not in (None, kind):
        raise InputError(
            f'The {section} Triangle is {kind}, but the config says amounts = "{amounts}". '
            f'Set amounts = "{kind}" for [{section}].'
        )
    rows, given = cells_of(triangle), dict(getattr(source, "columns", {}))
    headers = {
        name: fold(name if given.get(name) is None else given[name])
        for name in ("line", "segment", "claim")
    }
    keys = [level for level in triangle.key_labels if fold(str(level)) in headers.values()]
    free = [
        level
        for level in triangle.key_labels
        if level not in keys and not set(rows[level]) <= {"Total", "(All)"}
    ]
    free.sort(key=lambda level: fold(str(level)) not in LINES)
    for name in ("line", "segment"):
        if free and given.get(name) is None and name not in (fold(str(key)) for key in keys):
            levels, free = (free[:1], free[1:]) if name == "line" else (free, [])
            first, *others = (rows[level].astype(str) for level in levels)
            rows[name] = first.str.cat(others, sep=" / ") if others else first
            keys.append(name)
    by_cell = rows.groupby([*keys, "origin", "valuation"], dropna=False, observed=True)
    return by_cell[list(triangle.columns)].sum(min_count=1).reset_index()
