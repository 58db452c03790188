"""The alpha that cross-validation finds on simulated lines whose true alpha is known."""

import numpy as np

from capecod.development import GrowthCurve, cross_validate_alpha
from capecod.triangle import Triangle

AGES = np.arange(12, 121, 12)
SHAPE, SCALE, SEGMENTS, CLAIMS, LINES = 1.3, 30, 100, 20, 50


def simulate_line(alpha, rng):
    for scale in SCALE * rng.gamma(alpha, 1 / alpha, SEGMENTS) ** (-1 / SHAPE):
        steps = np.diff(GrowthCurve(SHAPE, scale).share_emerged(AGES), prepend=0)
        counts = rng.poisson(CLAIMS * steps, (10, 10)).cumsum(axis=1)
        yield Triangle(np.where(np.tri(10)[::-1], counts, np.nan), AGES)


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    for alpha in (5, 10, 20):
        lines = [list(simulate_line(alpha, rng)) for _ in range(LINES)]
        for split in ("k_fold", "leave_one_out", "time_split"):
            found = [cross_validate_alpha(x, GrowthCurve(SHAPE, SCALE), split).alpha for x in lines]
            print(
                alpha, split, "10%, 50%, 90%:", np.percentile(found, [10, 50, 90], method="nearest")
            )
