"""The variables that the whole book shares in the RSSM: drift, seasons and predictors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Months
from capecod.book import Basis, Grid
from capecod.config.rssm import Rssm
from capecod.results.rows import Rows
from capecod.steps.smoothing.experience import Experience
from capecod.steps.smoothing.kalman_variables import PREDICTOR


@dataclass(frozen=True)
class Slope:
    """A variable's coefficient, once it is scaled as its term in `capecod.rssm` would be."""

    centre: float
    scale: float
    coefficient: float = 0.0

    def scaled(self, values: Floats) -> Floats:
        """An unknown value has no effect."""
        return np.nan_to_num(values - self.centre) / self.scale


def variable_of(name: str, experience: Experience, origin_months: int) -> Floats:
    """By origin, under the name that `parameters` gives it."""
    months = experience.origins.astype(np.int64)
    if name == "drift":
        return months / 12
    if name.startswith(PREDICTOR):
        return experience.predictors.get(name.removeprefix(PREDICTOR), np.full(len(months), np.nan))
    return 1.0 * (months % 12 // origin_months + 1 == int(name.removeprefix("season_")))


def scaled_variables(
    segments: Sequence[Experience],
    origins: Sequence[Months],
    grid: Grid,
    settings: Rssm,
    basis: Basis,
    rows: Rows,
) -> tuple[dict[str, Slope], dict[str, Floats]]:
    """Those that the settings ask for, and their values at these origins of each segment."""
    names = ["drift"] * settings.drift + [PREDICTOR + name for name in settings.predictors]
    names += [f"season_{part + 1}" for part in range(12 // grid.origin_months * settings.seasons)]
    slopes, columns = {}, {}
    for name in names:
        values = np.concatenate(
            [
                variable_of(name, each, grid.origin_months)[np.isin(each.origins, own)]
                for each, own in zip(segments, origins, strict=True)
            ]
        )
        known = values[np.isfinite(values)]
        if len(known) < len(values) or not np.ptp(known):
            message = (
                f"In method rssm, {name} is missing for some origins or never varies. It has no "
                "effect there."
            )
            rows.finding("warning", "rssm_variable_lacking", message, basis)
        if not len(known) or not np.ptp(known):
            continue
        if name == "drift":
            period = grid.origin_months / 12
            slopes[name] = Slope((known.min() + known.max()) / 2, (np.ptp(known) * period) ** 0.5)
        else:
            slopes[name] = (
                Slope(known.mean(), 2 * known.std(ddof=1))
                if name.startswith(PREDICTOR)
                else Slope(0.0, 1.0)
            )
        columns[name] = slopes[name].scaled(values)
    return slopes, columns
