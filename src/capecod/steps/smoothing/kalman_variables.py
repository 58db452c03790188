"""A segment's predictive variables, named as the `parameters` table names their coefficients."""

import numpy as np

from capecod.accident_date import months_since_average_accident
from capecod.arrays import Floats
from capecod.book import Segment
from capecod.config.kalman import Kalman

PREDICTOR = "predictor:"
QUARTERS = ("quarter_1", "quarter_2", "quarter_3", "quarter_4")


def variables_of(segment: Segment, settings: Kalman) -> tuple[dict[str, Floats], dict[str, str]]:
    """The variables that the segment has for every origin, and what it lacks of the others."""
    variables, lacking = {}, {}
    given = {name: x for name, x in segment.predictors.items() if not np.isnan(x).all()}
    for name in sorted(given if settings.predictors is None else settings.predictors):
        if name not in given:
            has = f" (it has {', '.join(map(repr, sorted(given)))})" if given else ""
            lacking[PREDICTOR + name] = f"Predictor '{name}' is not given for the segment{has}"
        elif (missing := ~np.isfinite(given[name])).any():
            origins = segment.grid.labels(segment.origins[missing])
            lacking[PREDICTOR + name] = f"Predictor '{name}' is missing for origin {origins}"
        else:
            variables[PREDICTOR + name] = given[name]
    if settings.fit_trend:
        # Years to the average accident date, which is earlier in a part-earned origin.
        months = months_since_average_accident(segment.ages, segment.grid.origin_months)
        variables["trend"] = -months / 12
    if settings.seasonality and segment.grid.origin_months <= 3:
        quarter = segment.origins.astype(np.int64) % 12 // 3
        variables |= {name: (quarter == i).astype(float) for i, name in enumerate(QUARTERS)}
    elif settings.seasonality:
        lacking["seasonality"] = "Seasonality needs origins of a quarter or a month"
    return variables, lacking
