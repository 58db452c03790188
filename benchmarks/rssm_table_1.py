"""Table 1 of Korn (2018): each method's RMSE against the true level of ten simulated years.

python benchmarks/rssm_table_1.py [REPLICATIONS]
"""

import sys

import numpy as np
import pandas as pd

from capecod.arrays import generator
from capecod.book import Key
from capecod.config.settings import Kalman, Settings
from capecod.results.rows import Rows
from capecod.rssm import Factor, Walk, fit
from capecod.steps.smoothing.experience import Experience
from capecod.steps.smoothing.smooth import fit_pool, smooth

YEARS, STEP_VARIANCE, NOISE_VARIANCE, CORRELATION = 10, 0.002, 0.003, 0.1
REGRESSIONS = {
    "Year as a factor": Factor("year"),
    "RSSM": Walk("year", momentum=0),
    "RSSM, 25% momentum": Walk("year", momentum=0.25),
}
FILTERS = {"Kalman filter": 0, "Kalman filter, bagged": 10}


def simulate(replication, outliers):
    """The true and the observed values, as in the paper's Appendix A."""
    draws = generator(2018, replication, outliers)

    def student(freedom, variance, chance=1.0):
        drawn = draws.standard_t(freedom, YEARS) * np.sqrt(variance)
        return drawn * (draws.random(YEARS) < chance)

    steps = student(6 if outliers else 250, STEP_VARIANCE)
    for year in range(1, YEARS):
        steps[year] = CORRELATION * steps[year - 1] + np.sqrt(1 - CORRELATION**2) * steps[year]
    steps *= draws.random(YEARS) < 0.5
    noise = student(12 if outliers else 250, NOISE_VARIANCE)
    if outliers:
        steps += student(3, 5 * STEP_VARIANCE, 0.05)
        noise += student(6, 5 * NOISE_VARIANCE, 0.1)
    truth = 20 * np.exp(steps.cumsum())
    return truth, truth * np.exp(noise)


def kalman(logs, bags, seed):
    """The close's smoothing step, made Gaussian to match the other rows."""
    own = Experience(Key("line", "one"), np.arange(YEARS).astype("M8[M]"), logs, np.ones(YEARS))
    settings = Settings(kalman=Kalman(variance_power=0, innovations="additive", bags=bags))
    pool = fit_pool([own], "paid", settings, seed, Rows())
    return smooth(own, "paid", pool, settings, seed, Rows()).loss_ratio


def errors(replication, outliers):
    truth, observed = simulate(replication, outliers)
    data = pd.DataFrame({"year": range(YEARS), "log": np.log(observed)})
    fitted = {"Mean": observed.mean()}
    for name, bags in FILTERS.items():
        fitted[name] = np.exp(kalman(np.log(observed), bags, replication))
    for name, term in REGRESSIONS.items():
        model = fit(data, "log", [term], folds=3, repeats=20, seed=replication)
        fitted[name] = np.exp(model.predict(data))
    return {name: np.sqrt(np.mean((values - truth) ** 2)) for name, values in fitted.items()}


def main(replications=250):
    for outliers in (False, True):
        runs = pd.DataFrame(errors(each, outliers) for each in range(replications))
        print(f"{'With' if outliers else 'Without'} outliers: RMSE, % change (standard error)")
        base = runs["Mean"]
        for name, own in runs.items():
            ratio = own.mean() / base.mean()
            spread = (own - ratio * base).sem() / base.mean()
            print(f"  {name:24}{own.mean():7.3f}{100 * (ratio - 1):+7.1f} ({100 * spread:.1f})")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
