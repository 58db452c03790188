"""The default close's loss ratios against Cape Cod's, on simulated pools whose truth is known.

python benchmarks/kalman_pools.py [BOOKS]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import capecod
from capecod.data.simulate import Line, simulate

PREMIUMS = {"a": 4e6, "b": 2e6, "c": 1e6, "d": 1e6, "e": 5e5}
DRIFTS = {"strong drift": 0.1, "mild drift": 0.03, "no drift": 0.0}
CONFIG = """
losses = { source = "losses.parquet", amounts = "cumulative" }
premiums = { source = "premiums.parquet" }
calendar = { origin = "quarter", development = "quarter" }
"""


def errors(seed, folder):
    """Each line's RMSE on each basis, for the filter and for Cape Cod."""
    book = simulate([Line(name, PREMIUMS, drift=sd) for name, sd in DRIFTS.items()], seed=seed)
    book.write(folder)
    (folder / "close.toml").write_text(CONFIG)
    ratios = capecod.estimate(folder / "close.toml", "2025-12-31")["loss_ratios"]
    both = ratios.merge(book.truth, on=["line", "segment", "origin"])
    squares = both[["kalman", "cape_cod"]].sub(both.loss_ratio, axis=0) ** 2
    return np.sqrt(squares.groupby([both.line, both.basis]).mean())


def main(books=30):
    with tempfile.TemporaryDirectory() as folder:
        mean = sum(errors(seed, Path(folder)) for seed in range(books)) / books
    print(mean.assign(change=100 * (mean.kalman / mean.cape_cod - 1)).round(4))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
