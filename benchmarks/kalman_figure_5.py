"""Figure 5 of Korn (2016): each method's error against the true expected loss ratio.

python benchmarks/kalman_figure_5.py [REPLICATIONS]

docs/methods/loss-ratios.md says how the paper's simulation is read.
"""

import sys

import numpy as np
import statsmodels.api as sm
from scipy import signal, stats

from capecod.arrays import generator
from capecod.book import Key
from capecod.config.settings import Kalman, Settings
from capecod.results.rows import Rows
from capecod.steps.smoothing.experience import Experience
from capecod.steps.smoothing.smooth import fit_pool, smooth

PERIODS, CLAIMS, VARIANCE_TO_MEAN, AUTOCORRELATION = 40, 50, 2.5, 0.3
SEVERITY, RETENTION, LIMIT = stats.lognorm(2, scale=np.exp(10)), 1e5, 2e6
REPORTED = np.minimum(0.05 * np.arange(PERIODS, 0, -1), 1)
ABOVE = SEVERITY.sf(RETENTION)
AVERAGE_CLAIM = LIMIT * SEVERITY.sf(RETENTION + LIMIT) / ABOVE + (
    SEVERITY.expect(lambda x: x - RETENTION, lb=RETENTION, ub=RETENTION + LIMIT) / ABOVE
)
PREMIUM = CLAIMS * AVERAGE_CLAIM / 0.7

# Whether the predictor is known, the bags, and the penalty (None: by cross-validation).
FILTERS = {
    "Kalman": (False, 0, 0),
    "+ bagging": (False, 25, 0),
    "+ predictor": (True, 0, 0),
    "+ both": (True, 25, 0),
    "+ both, penalised": (True, 25, None),
}


def walk(variance, draws):
    """From 0, by AR(1) steps of this stationary variance."""
    shocks = draws.normal(0, np.sqrt(variance), PERIODS - 1)
    shocks[1:] *= np.sqrt(1 - AUTOCORRELATION**2)
    return np.append(0, signal.lfilter([1], [1, -AUTOCORRELATION], shocks).cumsum())


def simulate(replication):
    """Observed loss ratios, the predictor, a variable of pure noise, and the truth."""
    draws = generator(2016, replication)
    known, unknown, severity = (walk(variance, draws) for variance in (0.005, 0.005, 0.00025))
    mean = CLAIMS * REPORTED * np.exp(known + unknown)
    counts = draws.negative_binomial(mean / (VARIANCE_TO_MEAN - 1), 1 / VARIANCE_TO_MEAN)
    claims = np.minimum(SEVERITY.isf(ABOVE * draws.random(counts.sum())) - RETENTION, LIMIT)
    losses = np.bincount(np.repeat(np.arange(PERIODS), counts), claims, PERIODS) * np.exp(severity)
    truth = 0.7 * np.exp(known + unknown + severity)
    return losses / (PREMIUM * REPORTED), known, draws.normal(size=PERIODS), truth


def kalman(observed, predictor, seed, **settings):
    """The smoothed ratios of a close's smoothing step, and whether its start fell back."""
    variables = {} if predictor is None else {"predictor:x": predictor}
    origins = np.arange(PERIODS).astype("M8[M]")
    own = Experience(Key("line", "one"), origins, observed, PREMIUM * REPORTED, variables=variables)
    chosen, rows = Settings(kalman=Kalman(**settings)), Rows()
    pool = fit_pool([own], "reported", chosen, seed, rows)
    fell_back = chosen.kalman.start == "fitted" and pool.dispersion is None
    return smooth(own, "reported", pool, chosen, seed, rows).loss_ratio, fell_back


def replicate(replication):
    """Each method's RMSE over all periods and its error in the latest; and any fallback."""
    observed, predictor, noise, truth = simulate(replication)
    paths, unbounded = {"Cape Cod": np.average(observed, weights=REPORTED)}, False
    for start in ("fitted", "diffuse"):
        for name, (known, bags, penalty) in FILTERS.items():
            given = predictor if known else None
            paths[f"{name} ({start})"], fell_back = kalman(
                observed, given, replication, start=start, bags=bags, penalty=penalty
            )
            unbounded |= fell_back
    family = sm.families.Tweedie(var_power=1.67)
    glm = sm.GLM(observed, sm.add_constant(predictor), family, var_weights=REPORTED)
    paths["Tweedie GLM"] = glm.fit().fittedvalues
    others = {"white noise": noise, "an unrelated walk": simulate(-1 - replication)[1]}
    for name, variable in others.items():
        for label, penalty in (("unpenalised", 0), ("penalised", None)):
            path = kalman(observed, variable, replication, bags=25, penalty=penalty)[0]
            paths[f"+ bagging + {name}, {label}"] = path
    errors = {name: path - truth for name, path in paths.items()}
    return {name: (np.sqrt((e**2).mean()), abs(e[-1])) for name, e in errors.items()}, unbounded


def main(replications=200):
    runs, unbounded = zip(*map(replicate, range(replications)), strict=True)
    errors = {name: np.array([run[name] for run in runs]) for name in runs[0]}
    print(f"{'':52}{'RMSE':>7}{'latest':>7}   % change (standard error)")
    for name, own in errors.items():
        noise = name.endswith("penalised") and name.startswith("+ bagging")
        base = errors["+ bagging (diffuse)" if noise else "Cape Cod"]
        ratio = own.mean(axis=0) / base.mean(axis=0)
        spread = (own - ratio * base).std(axis=0) / base.mean(axis=0) / np.sqrt(replications)
        changes = (
            f"{100 * (r - 1):+6.1f} ({100 * s:.1f})" for r, s in zip(ratio, spread, strict=True)
        )
        print(f"{name:52}{own[:, 0].mean():7.3f}{own[:, 1].mean():7.3f}", *changes)
    print("The last four rows are changes from + bagging (diffuse), and the rest from Cape Cod.")
    print(f"A fitted start fell back to the diffuse in {sum(unbounded)} of {replications}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
