"""Loss ratio errors of whole closes, on simulated books whose segments share their line's walk.

python benchmarks/rssm_shared_walk.py [BOOKS]
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

import capecod
from capecod.data.simulate import Line, simulate

PREMIUMS = {"a": 4e6, "b": 2e6, "c": 1e6, "d": 1e6, "e": 5e5}
# The standard deviations of a quarter's shared step and of a segment's own.
STEPS = {"shared": (0.05, 0.0), "mostly shared": (0.05, 0.015), "not shared": (0.0, 0.05)}
CONFIG = """
losses = { source = "losses.parquet", amounts = "cumulative" }
premiums = { source = "premiums.parquet" }
calendar = { origin = "quarter", development = "quarter" }
rssm = { enabled = true }
"""


def errors(seed, shared, own, folder):
    lines = [Line(name, PREMIUMS, drift=own, shared_drift=shared) for name in ("one", "two")]
    book = simulate(lines, seed=seed)
    book.write(folder)
    (folder / "close.toml").write_text(CONFIG)
    ratios = capecod.estimate(folder / "close.toml", "2025-12-31")["loss_ratios"]
    both = ratios.merge(book.truth, on=["line", "segment", "origin"])
    squares = both[["cape_cod", "kalman", "rssm"]].sub(both.loss_ratio, axis=0) ** 2
    thinnest = squares[both.segment == min(PREMIUMS, key=PREMIUMS.get)]
    scopes = {"all": squares, "thinnest": thinnest}
    return pd.concat({name: own.groupby(both.basis).mean() for name, own in scopes.items()}) ** 0.5


def main(books=8):
    with tempfile.TemporaryDirectory() as folder:
        for name, steps in STEPS.items():
            mean = sum(errors(seed, *steps, Path(folder)) for seed in range(books)) / books
            changes = 100 * (mean[["kalman", "rssm"]].div(mean.cape_cod, axis=0) - 1)
            print(name, mean.round(4).join(changes.round(1).add_suffix(" %")), sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
