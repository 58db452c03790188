"""Names for the array types that the methods take and return."""

import zlib

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Months = NDArray[np.datetime64]


def known_sum(values: Floats) -> float:
    """`np.nansum` at a fifth of its cost on the short arrays of a segment."""
    return float(values[values == values].sum())


def generator(seed: int, *names: object) -> np.random.Generator:
    """Random draws that depend on the config's seed and these names, and on nothing else."""
    return np.random.default_rng([seed, *(zlib.crc32(str(name).encode()) for name in names)])
