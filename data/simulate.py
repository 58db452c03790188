"""Simulate a book claim by claim, so that its true loss ratios and ultimates are known.

`python -m capecod.data.simulate FOLDER` writes the sample book.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from capecod.arrays import Floats, generator


@dataclass(frozen=True)
class Line:
    name: str
    premiums: dict[str, float]  # each segment's premium in the first period
    loss_ratio: float = 0.65
    drift: float = 0.03  # s.d. of a segment's step in log loss ratio from period to period
    shared_drift: float = 0.0  # the same for a step that the line's segments share
    severity: float = 10_000
    report_months: float = 6  # Weibull scale of the delay from accident to report
    settle_months: float = 15  # and from report to payment
    counts: bool = False
    strengthened: str | None = None  # a segment whose case reserves rise for the last year


@dataclass(frozen=True)
class Book:
    losses: pd.DataFrame  # cumulative paid and reported
    premiums: pd.DataFrame
    truth: pd.DataFrame  # each origin's expected loss_ratio, and the ultimate that came of it

    def write(self, folder: Path) -> None:
        for name, frame in (("losses", self.losses), ("premiums", self.premiums)):
            dates = {column: frame[column].dt.date for column in frame.select_dtypes("datetime")}
            frame.assign(**dates).to_parquet(folder / f"{name}.parquet", compression="zstd")


def _regions(*premiums: float) -> dict[str, float]:
    return dict(zip(("north", "south", "east", "west", "islands"), premiums, strict=True))


STRENGTHENING = 0.4
SAMPLE = (
    Line("auto", _regions(9e6, 7e6, 4e6, 2e6, 2e5), 0.68, 0.015, 0.02, 9e3, 3, 13),
    Line("liability", _regions(5e6, 3e6, 2e6, 9e5, 1e5), 0.60, 0.025, 0.025, 2.5e4, 16, 26),
    Line("property", _regions(6e6, 5e6, 2e6, 1e6, 4e4), 0.55, 0.03, 0.02, 1.5e4, 1.5, 5),
    Line(
        "workers_comp",
        _regions(8e6, 4e6, 3e6, 1e6, 1e5),
        0.70,
        0.015,
        0.02,
        1.5e4,
        6,
        28,
        True,
        "south",
    ),
)


def simulate(
    lines: Sequence[Line] = SAMPLE,
    origins: int = 40,
    months: int = 3,
    end: str = "2025-12",
    seed: int = 0,
) -> Book:
    """A book of `origins` periods, each `months` long, the last of which ends with month `end`."""
    starts = np.datetime64(end, "M") + (1 - months * np.arange(origins, 0, -1)).astype("m8[M]")
    row, column = np.nonzero(np.add.outer(np.arange(origins), np.arange(origins)) < origins)
    valuations = (starts[row] + (months * (column + 1)).astype("m8[M]")).astype("M8[D]")
    losses, by_origin = [], []
    for line in lines:
        shared = generator(seed, line.name).normal(0, line.shared_drift, origins)
        for segment, first_premium in line.premiums.items():
            draw = generator(seed, line.name, segment)
            premium = np.round(first_premium * 1.04 ** (np.arange(origins) * months / 12))
            steps = shared + draw.normal(0, line.drift, origins)
            loss_ratio = line.loss_ratio * np.exp(draw.normal(0, 0.06) + np.cumsum(steps))
            paid, reported, *counts = _claims(line, premium * loss_ratio, months, draw)
            if segment == line.strengthened:
                periods = np.add.outer(np.arange(origins), np.arange(origins + 1))
                is_recent = periods >= origins - 12 // months
                reported += np.round(STRENGTHENING * (reported - paid) * is_recent)
            names = {"line": line.name, "segment": segment}
            cells = {
                "origin": starts[row],
                "valuation": valuations - np.timedelta64(1, "D"),
                "paid": paid[row, column],
                "reported": reported[row, column],
            }
            if line.counts:
                cells |= {
                    "claim_count": counts[0][row, column],
                    "closed_count": counts[1][row, column],
                }
            losses.append(pd.DataFrame(names | cells))
            known = {"premium": premium, "loss_ratio": loss_ratio, "ultimate": paid[:, -1]}
            by_origin.append(pd.DataFrame(names | {"origin": starts} | known))
    truth = pd.concat(by_origin, ignore_index=True)
    premiums = truth[["line", "segment", "origin", "premium"]]
    return Book(pd.concat(losses, ignore_index=True), premiums, truth)


def _claims(
    line: Line, expected: Floats, months: int, draw: np.random.Generator
) -> tuple[Floats, ...]:
    """Cumulative paid, reported and the two counts, with one more column for the ultimate."""
    origins = len(expected)
    origin = np.repeat(np.arange(origins), draw.poisson(expected / line.severity))
    count = len(origin)
    cost = np.round(line.severity * draw.lognormal(-0.5, 1.0, count))
    first_estimate = np.round(cost * draw.lognormal(-0.15, 0.3, count))
    speed = draw.lognormal(0, 0.12)
    reported_at = draw.uniform(0, months, count) + line.report_months * draw.weibull(1.1, count)
    paid_at = reported_at + speed * line.settle_months * draw.weibull(1.2, count)

    def cumulative(age: Floats, amount: Floats) -> Floats:
        square = np.zeros((origins, origins + 1))
        np.add.at(square, (origin, np.minimum(age // months, origins).astype(int)), amount)
        return square.cumsum(axis=1)

    paid = cumulative(paid_at, cost)
    case = cumulative(reported_at, first_estimate) - cumulative(paid_at, first_estimate)
    return paid, paid + case, *(cumulative(at, np.ones(count)) for at in (reported_at, paid_at))


if __name__ == "__main__":
    simulate().write(Path(sys.argv[1]))
