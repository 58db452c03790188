"""Alpha and the curves on the 779 Schedule P triangles, scored against their outcomes at age 120.

python benchmarks/curves_schedule_p.py FOLDER    (the six *_pos.csv files)
"""

import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from capecod.development import blend, compare_curves, cross_validate_alpha, fit_curve
from capecod.development.choice import CANDIDATES
from capecod.triangle import Triangle, stack

AGES = np.arange(12, 121, 12)
SMALLEST_OUTCOME = 100


class Case(NamedTuple):
    triangle: Triangle
    outcome: float

    def error(self, curve):
        """The absolute relative error of total losses at age 120, capped at 100%."""
        shares = curve.share_emerged(AGES)
        predicted = self.triangle.latest @ (shares[-1] / shares[self.triangle.latest_column])
        return min(abs(predicted / self.outcome - 1), 1)


def read(folder, basis):
    for path in sorted(folder.glob("*_pos.csv")):
        raw = pd.read_csv(path).rename(columns=lambda name: name.split("_")[0])
        raw = raw.sort_values(["GRCODE", "AccidentYear", "DevelopmentLag"])
        amounts = raw.CumPaidLoss if basis == "paid" else raw.IncurLoss - raw.BulkLoss
        yield [
            Case(Triangle(np.where(np.tri(10)[::-1], square, np.nan), AGES), square[:, -1].sum())
            for square in amounts.to_numpy().reshape(-1, 10, 10)
        ]


def score_alphas(lines):
    pooled = [fit_curve(stack([case.triangle for case in line])).curve for line in lines]
    cross_validate_alpha([lines[0][0].triangle], pooled[0])  # loads the kernels
    for way in (10, "k_fold", "leave_one_out", "time_split"):
        start = time.process_time()
        alphas = [
            way if way == 10 else cross_validate_alpha([c.triangle for c in line], curve, way).alpha
            for line, curve in zip(lines, pooled, strict=True)
        ]
        seconds = time.process_time() - start
        errors = [
            case.error(blend(case.triangle, replace(curve, alpha=alpha)).curve)
            for line, curve, alpha in zip(lines, pooled, alphas, strict=True)
            for case in line
            if case.outcome >= SMALLEST_OUTCOME
        ]
        print(f"  alpha {way!s:14} {np.mean(errors):.1%} {seconds:.2f} s {alphas}")


def score_curves(cases):
    errors = pd.DataFrame(np.nan, range(len(cases)), [*map(" ".join, CANDIDATES), "best"])
    for row, case in enumerate(cases):
        for curve, criterion in CANDIDATES:
            fit = fit_curve(case.triangle, curve=curve, criterion=criterion)
            if fit and fit.converged:
                scored = case.outcome >= SMALLEST_OUTCOME
                errors.loc[row, f"{curve} {criterion}"] = case.error(fit.curve) if scored else -1
        ranked = [f"{s.curve} {s.criterion}" for s in compare_curves(case.triangle) if s.error >= 0]
        errors.loc[row, "best"] = next(
            iter(errors.loc[row, [*ranked, errors.columns[0]]].dropna()), np.nan
        )
    common = errors[(errors >= 0).all(axis=1)]
    for name in errors:
        print(
            f"  {name:26} fits {errors[name].count()}, {common[name].mean():.1%} on {len(common)}"
        )


if __name__ == "__main__":
    for basis in ("paid", "reported"):
        print(basis)
        lines = list(read(Path(sys.argv[1]), basis))
        score_alphas(lines)
        score_curves([case for line in lines for case in line])
